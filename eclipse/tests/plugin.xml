<?xml version="1.0" encoding="UTF-8"?>
<?eclipse version="3.4"?>
<plugin>
  <extension point="org.eclipse.core.runtime.applications" id="headless">
    <application><run class="emfix.eclipse.tests.HeadlessTest"/></application>
  </extension>
  <extension point="org.eclipse.ui.startup">
    <startup class="emfix.eclipse.tests.WorkbenchTest"/>
  </extension>
  <!-- A metamodel that only the installation has. -->
  <extension point="org.eclipse.emf.ecore.dynamic_package">
    <resource uri="http://example.org/emfix/library" location="platform:/plugin/emfix.eclipse.tests/model/library.ecore"/>
  </extension>
</plugin>
