<?xml version="1.0" encoding="UTF-8"?>
<?eclipse version="3.4"?>
<plugin>
  <extension point="org.eclipse.core.resources.natures" id="nature" name="emfix">
    <runtime><run class="emfix.eclipse.Nature"/></runtime>
    <builder id="emfix.eclipse.builder"/>
  </extension>
  <extension point="org.eclipse.core.resources.builders" id="builder" name="emfix">
    <builder hasNature="true"><run class="emfix.eclipse.Builder"/></builder>
  </extension>

  <!-- A type of its own, since EMF's Validate deletes the markers of exactly its type. -->
  <extension point="org.eclipse.core.resources.markers" id="problem" name="emfix Problem">
    <super type="org.eclipse.emf.ecore.diagnostic"/>
    <super type="org.eclipse.core.resources.problemmarker"/>
    <super type="org.eclipse.core.resources.textmarker"/>
    <persistent value="true"/>
  </extension>
  <extension point="org.eclipse.core.resources.markers" id="failure" name="emfix Failure">
    <super type="org.eclipse.core.resources.problemmarker"/>
  </extension>
  <extension point="org.eclipse.ui.ide.markerResolution">
    <markerResolutionGenerator markerType="emfix.eclipse.problem" class="emfix.eclipse.QuickFixes"/>
  </extension>

  <extension point="org.eclipse.ui.preferencePages">
    <page id="emfix.eclipse.preferences" name="emfix" class="emfix.eclipse.PreferencePage"/>
  </extension>

  <extension point="org.eclipse.ui.commands">
    <category id="emfix.eclipse.commands" name="emfix"/>
    <command id="emfix.eclipse.repair" name="Repair Model..." categoryId="emfix.eclipse.commands"
        defaultHandler="emfix.eclipse.RepairHandler"/>
    <command id="emfix.eclipse.enable" name="Enable emfix" categoryId="emfix.eclipse.commands"
        defaultHandler="emfix.eclipse.NatureHandler"/>
    <command id="emfix.eclipse.disable" name="Disable emfix" categoryId="emfix.eclipse.commands"
        defaultHandler="emfix.eclipse.NatureHandler"/>
  </extension>
  <extension point="org.eclipse.core.expressions.definitions">
    <definition id="emfix.eclipse.isEnabled">
      <iterate ifEmpty="false">
        <adapt type="org.eclipse.core.resources.IResource">
          <test property="org.eclipse.core.resources.projectNature" value="emfix.eclipse.nature"/>
        </adapt>
      </iterate>
    </definition>
  </extension>
  <extension point="org.eclipse.ui.menus">
    <menuContribution locationURI="popup:org.eclipse.ui.popup.any?after=additions">
      <command commandId="emfix.eclipse.repair">
        <visibleWhen><reference definitionId="emfix.eclipse.isEnabled"/></visibleWhen>
      </command>
    </menuContribution>
    <menuContribution locationURI="popup:org.eclipse.ui.projectConfigure?after=additions">
      <command commandId="emfix.eclipse.enable">
        <visibleWhen><not><reference definitionId="emfix.eclipse.isEnabled"/></not></visibleWhen>
      </command>
      <command commandId="emfix.eclipse.disable">
        <visibleWhen><reference definitionId="emfix.eclipse.isEnabled"/></visibleWhen>
      </command>
    </menuContribution>
  </extension>
</plugin>
