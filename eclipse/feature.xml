<?xml version="1.0" encoding="UTF-8"?>
<feature id="emfix.eclipse.feature" label="emfix" version="@VERSION@">
  <description>Checks EMF models on every save, and repairs them.</description>
  <plugin id="emfix.eclipse" version="@VERSION@" unpack="false"/>
</feature>
