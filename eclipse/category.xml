<?xml version="1.0" encoding="UTF-8"?>
<site>
  <category-def name="emfix" label="emfix"/>
  <feature id="emfix.eclipse.feature" version="0.0.0"><category name="emfix"/></feature>
</site>
