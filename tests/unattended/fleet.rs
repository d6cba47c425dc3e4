//! A metamodel of ships and their home ports, in which a link is short enough to write by position.

use crate::common::sandbox::Sandbox;
use crate::project::Project;

/// A fleet has at most four ports.
pub const METAMODEL: &str = r##"<?xml version="1.0" encoding="UTF-8"?>
<ecore:EPackage xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore" name="fleet" nsURI="urn:fleet" nsPrefix="fleet">
  <eClassifiers xsi:type="ecore:EClass" name="Fleet">
    <eStructuralFeatures xsi:type="ecore:EReference" name="ports" upperBound="4" eType="#//Port" containment="true"/>
    <eStructuralFeatures xsi:type="ecore:EReference" name="ships" upperBound="-1" eType="#//Ship" containment="true"/>
  </eClassifiers>
  <eClassifiers xsi:type="ecore:EClass" name="Port">
    <eStructuralFeatures xsi:type="ecore:EAttribute" name="name" lowerBound="1" eType="ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EString"/>
  </eClassifiers>
  <eClassifiers xsi:type="ecore:EClass" name="Ship">
    <eStructuralFeatures xsi:type="ecore:EAttribute" name="name" lowerBound="1" eType="ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EString"/>
    <eStructuralFeatures xsi:type="ecore:EReference" name="home" lowerBound="1" eType="#//Port"/>
  </eClassifiers>
</ecore:EPackage>
"##;

pub const END: &str = "</fleet:Fleet>";

pub fn port(name: &str) -> String {
    format!("  <ports name=\"{name}\"/>\n")
}

pub fn ship(name: &str, home: &str) -> String {
    format!("  <ships name=\"{name}\" home=\"{home}\"/>\n")
}

/// `ports` are names, and `ships` are names with their homes.
pub fn fleet(ports: &str, ships: &[(&str, &str)]) -> String {
    let ports: String = ports.split_whitespace().map(port).collect();
    let ships: String = ships.iter().map(|(name, home)| ship(name, home)).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <fleet:Fleet xmi:version=\"2.0\" xmlns:xmi=\"http://www.omg.org/XMI\" xmlns:fleet=\"urn:fleet\">\n\
         {ports}{ships}{END}\n"
    )
}

/// A repository whose first commit has the metamodel and these files.
pub fn repository(files: &[(&str, &str)]) -> Project {
    Project::in_git(&[&[("fleet.ecore", METAMODEL)], files].concat())
}

/// A clone that is made through git's protocol, as only that can leave things out.
pub fn clone_of(origin: &Project, options: &str) -> Project {
    origin.git("config uploadpack.allowFilter true").ends(0);
    let clone = Project(Sandbox::empty());
    let mut command = clone.command("git", &format!("clone --quiet --no-local {options}"));
    crate::project::Ran::of(command.arg(origin.0.path()).arg(".")).ends(0);
    clone
}
