//! Generator models that have fallen behind their metamodels.

use crate::fixture::{Project, XMLNS, ecore};

const GENMODEL: &str = "http://www.eclipse.org/emf/2002/GenModel";

fn genmodel(entries: &str) -> String {
    let package = format!("<genPackages ecorePackage=\"m.ecore#/\">{entries}\n</genPackages>");
    format!(r#"<g:GenModel {XMLNS} xmlns:g="{GENMODEL}">{package}</g:GenModel>"#)
}

const STALE: &str = r##"
  <genClasses ecoreClass="m.ecore#//Order" labelFeature="#//m/Order/fax">
    <genFeatures ecoreFeature="ecore:EAttribute m.ecore#//Order/total"/>
    <genFeatures ecoreFeature="ecore:EAttribute m.ecore#//Order/fax"/>
  </genClasses>
  <genClasses>
    <ecoreClass href="m.ecore#//Coupon"/>
    <genFeatures ecoreFeature="ecore:EAttribute m.ecore#//Coupon/code"/>
  </genClasses>"##;
const RELOADED: &str = r#"
  <genClasses ecoreClass="m.ecore#//Order">
    <genFeatures ecoreFeature="ecore:EAttribute m.ecore#//Order/total"/>
  </genClasses>"#;

#[test]
fn the_entries_of_deleted_elements_are_dropped() {
    for path in ["", "m.genmodel"] {
        let project = Project::new("Order: total EInt").with("m.genmodel", genmodel(STALE));
        assert_eq!(project.run("check --format json").rules(), ["dangling-link"; 3]);
        project.run("repair --level add").says(1, "`--level all` would repair it");
        let run = project.repairs(path, "m.genmodel", &genmodel(RELOADED));
        assert_eq!(run.all("edits", "op"), ["delete"; 2]);
        assert_eq!(run.sure(), [false; 2]);
    }
}

#[test]
fn no_entry_is_dropped_where_a_path_counts_them() {
    let text = genmodel(&STALE.replace("#//m/Order/fax", "#//@genPackages.0/@genClasses.0/@genFeatures.0"));
    let project = Project::new("Order: total EInt").with("m.genmodel", &text);
    assert_eq!(project.repairs("", "m.genmodel", &text).rules(), ["dangling-link"; 3]);
}

#[test]
fn no_entry_is_dropped_among_overloaded_operations() {
    let text =
        genmodel(r#"<genOperations ecoreOperation="m.ecore#//A/f"/><genOperations ecoreOperation="m.ecore#//A/f.1"/>"#);
    let meta = ecore("A:").replace("</eClassifiers>", "<eOperations name='f'/></eClassifiers>");
    let project = Project::new("").with("m.ecore", meta).with("m.genmodel", &text);
    assert_eq!(project.repairs("", "m.genmodel", &text).rules(), ["dangling-link"]);
}

#[test]
fn with_its_metamodel_no_entry_is_led_to_a_survivor_and_an_enum_needs_no_data_type() {
    let meta = ecore(
        "GenModel: genPackages GenPackage * <>; \
         GenPackage: ecorePackage ecore.EPackage 1, genEnums GenEnum * <>; \
         GenDataType: ecoreDataType ecore.EDataType 1; GenEnum < GenDataType: ecoreEnum ecore.EEnum 1",
    );
    let entry = |name: &str| format!("\n<genEnums ecoreEnum=\"m.ecore#//{name}\"/>");
    let project = Project::new("enum Finish MATT; type Rgb java.lang.String")
        .with("GenModel.ecore", meta.replace("nsURI=\"urn:m\"", &format!("nsURI=\"{GENMODEL}\"")))
        .with("m.genmodel", genmodel(&(entry("Finish") + &entry("Gone"))));
    assert_eq!(project.run("check --format json").rules(), ["dangling-link"]);
    let run = project.repairs("", "m.genmodel", &genmodel(&entry("Finish")));
    assert_eq!((run.rules().len(), &run.file("m.genmodel")["checked"]), (0, &"full".into()));
}
