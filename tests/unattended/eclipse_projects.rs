//! A URI that a repair writes between two Eclipse projects holds both on disk and in a workspace.

use crate::fleet::{METAMODEL, fleet};
use crate::project::Project;

/// The project `app` is at the top, and `base` is in this folder.
fn projects(base: &str) -> Project {
    let project = Project::new();
    project.write("emfix.toml", "");
    for (folder, name) in [("app", "app"), (base, "base")] {
        let description = format!("<projectDescription><name>{name}</name></projectDescription>");
        project.write(&format!("{folder}/.project"), description);
    }
    project.write(&format!("{base}/model/fleet.ecore"), METAMODEL);
    project.write(&format!("{base}/model/all ports.xmi"), fleet("Oslo", &[]));
    project
}

#[test]
fn a_relative_path_is_written_only_where_it_names_the_file() {
    let model = |location: &str, ports: &str| {
        let hint = format!(
            "xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" xsi:schemaLocation=\"urn:fleet {location}\" xmlns:fleet"
        );
        fleet("", &[("Tern", &format!("{ports}#//@ports.0"))]).replace("xmlns:fleet", &hint)
    };
    for (folder, start) in [
        ("base", "../../base"),
        ("deeper/base", "platform:/resource/base"),
        ("named-otherwise", "platform:/resource/base"),
    ] {
        let project = projects(folder);
        project.write("app/models/a.xmi", model("fleet.ecore", "file:/home/somebody/model/all%20ports.xmi"));
        project.emfix("repair --sure").ends(0);
        let expected = model(&format!("{start}/model/fleet.ecore"), &format!("{start}/model/all%20ports.xmi"));
        assert_eq!(project.read("app/models/a.xmi"), expected);
        project.emfix("check").ends(0).says("no problems");
    }
}
