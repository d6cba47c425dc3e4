//! History is found, and restored as a checkout would write it, however the work tree is set up.

use crate::fleet::{fleet, port, repository};

#[test]
fn a_restored_file_has_the_line_ends_of_a_checkout() {
    for (setting, attributes) in [("core.autocrlf true", ""), ("core.eol crlf", "*.xmi text")] {
        let ships = fleet("", &[("Tern", "sub/a.xmi#//@ports.0")]);
        let project =
            repository(&[("sub/a.xmi", &fleet("Oslo", &[])), ("b.xmi", &ships), (".gitattributes", attributes)]);
        project.git(&format!("config {setting}")).ends(0);
        for command in ["repair", "repair --base HEAD"] {
            std::fs::remove_dir_all(project.join("sub")).unwrap();
            project.emfix(command).ends(0).says("restore the file");
            assert_eq!(project.read("sub/a.xmi"), fleet("Oslo", &[]).replace('\n', "\r\n"), "{setting}");
        }
    }
}

#[test]
fn a_rename_is_followed_however_much_of_it_is_staged() {
    let text = fleet("Oslo Riga Cadiz", &[("Tern", "//@ports.2")]);
    for staged in [&["add -N b.xmi"][..], &["rm a.xmi"], &["rm a.xmi", "add -N b.xmi"]] {
        let project = repository(&[("a.xmi", &text)]);
        std::fs::remove_file(project.join("a.xmi")).unwrap();
        project.write("b.xmi", text.replace(&port("Cadiz"), ""));
        for arguments in staged {
            project.git(arguments).ends(0);
        }
        project.emfix("repair").ends(0);
        assert_eq!(project.read("b.xmi"), text, "{staged:?}");
    }
}
