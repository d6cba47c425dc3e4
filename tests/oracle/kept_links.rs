//! Checks that a link which no edit names still leads to the same object after a repair.
//!
//! Positions, ids and values can all change, so every object is first given an `xmi:uuid`. EMF
//! ignores it, a repair must keep it, and the oracle's dump names objects by it.

use std::collections::{HashMap, HashSet};

use roxmltree::{Document, Node};

use crate::blind_spots::objects;
use crate::common::emfix::Edit;
use crate::common::oracle::{Dump, Link};
use crate::metamodel::{Metamodel, XMI};

/// The same model with a different `xmi:uuid` on each object.
pub fn tagged(metamodel: &Metamodel, text: &str) -> String {
    let document = Document::parse(text).unwrap();
    let mut starts: Vec<_> = objects(metamodel, &document).iter().map(|(node, _)| node.range().start).collect();
    starts.sort_unstable();
    let (mut result, mut copied) = (String::new(), 0);
    for (number, start) in starts.into_iter().enumerate() {
        let name_end = start + text[start..].find([' ', '\t', '\r', '\n', '/', '>']).unwrap();
        result += &format!(r#"{} xmi:uuid="u{number}""#, &text[copied..name_end]);
        copied = name_end;
    }
    result + &text[copied..]
}

/// The links of `before` that `after` lacks, though no edit owns up to removing them.
///
/// Only that direction is sound: EMF drops good links from a damaged file, so `after` has more.
/// A `re-aim` edit excuses nothing, since its whole purpose is to keep the target.
pub fn lost<'a>(text_before: &str, before: &'a Dump, after: &Dump, edits: &[Edit]) -> Vec<&'a Link> {
    let name = |fragment: &Option<String>| Some(before.names.get(fragment.as_ref()?)?.as_str());
    let with_op = |op: &'static str| edits.iter().filter(move |edit| edit.op == op);
    let mut lost: Vec<_> = before.links.iter().filter(|link| !after.links.contains(link)).collect();
    if lost.is_empty() {
        return lost;
    }

    let document = Document::parse(text_before).unwrap();
    let parents: HashMap<_, _> =
        document.descendants().filter_map(|node| Some((uuid(node)?, uuid(node.parent()?)?))).collect();
    let deleted: HashSet<_> = with_op("delete").filter_map(|edit| name(&edit.object)).collect();
    let is_deleted = |object: &str| {
        std::iter::successors(Some(object), |child| parents.get(child).copied())
            .any(|ancestor| deleted.contains(ancestor))
    };
    let moved: HashSet<_> = with_op("move").filter_map(|edit| name(&edit.object)).collect();

    lost.retain(|link| {
        let (source, target) = (link.source.as_str(), link.target.as_str());
        let unlinked = with_op("unlink").any(|edit| {
            let (from, to) = (name(&edit.object), name(&edit.target));
            // A target in another file has no name here, and an edit names one end of a pair.
            let this_end = from == Some(source)
                && edit.feature.as_ref() == Some(&link.feature)
                && (to == Some(target) || to.is_none() && !before.names.values().any(|n| n == target));
            this_end || (from, to) == (Some(target), Some(source))
        });
        let left_its_parent = moved.contains(target) && parents.get(target) == Some(&source);
        !(unlinked || left_its_parent || is_deleted(source) || is_deleted(target))
    });
    lost.sort();
    lost
}

/// Whether the links that a repair re-aimed lead where they did in the original.
///
/// Without opposite ends, the place of a lost sibling is a guess. That must right more links than it wrongs.
pub fn are_led_back(original: &Dump, before: &Dump, after: &Dump, edits: &[Edit]) -> bool {
    let objects: HashSet<&String> = original.names.values().collect();
    let is_among_old = |link: &&Link| objects.contains(&link.source) && objects.contains(&link.target);
    let gained = after.links.difference(&before.links).filter(is_among_old);
    let (right, wrong): (Vec<_>, Vec<_>) = gained.partition(|link| original.links.contains(link));
    // An edit names one end of a pair.
    let owned_up = 2 * edits.iter().filter(|edit| edit.op == "link" || edit.op == "move").count();
    let is_guess = edits.iter().any(|edit| edit.op == "re-aim" && !edit.sure);
    wrong.len() <= owned_up || (is_guess && wrong.len() < right.len())
}

/// Whether the report owns up to changing this link, and asks for a review of it.
pub fn is_re_aimed_by_a_guess(link: &Link, before: &Dump, edits: &[Edit]) -> bool {
    edits.iter().filter(|edit| edit.op == "re-aim" && !edit.sure).any(|edit| {
        let object = edit.object.as_ref().and_then(|fragment| before.names.get(fragment));
        object == Some(&link.source) && edit.feature.as_ref() == Some(&link.feature)
    })
}

fn uuid<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    node.attribute((XMI, "uuid"))
}

#[test]
fn a_path_left_behind_by_a_deletion_is_caught() {
    use crate::common::{in_repository, needs, sandbox::Sandbox};

    let Some(oracle) = needs::oracle() else {
        return;
    };
    let folder = in_repository("ecore-samples/classes");
    let metamodel = Metamodel::in_folder(&folder);
    // The last two features look alike, so nothing but the tag tells them apart.
    let model = format!(
        r#"<c:ClassModel xmlns:c="{}" xmlns:xmi="{XMI}">
             <features name="a" dependsOn="//@features.2"/><features name="b"/><features/><features/>
           </c:ClassModel>"#,
        metamodel.classes[0].namespace
    );
    let original = tagged(&metamodel, &model);
    let careless = original.replace(r#"<features xmi:uuid="u2" name="b"/>"#, "");
    let careful = careless.replace("features.2", "features.1").replace("/><", r#" name="new"/><"#);
    let careful = careful.replace(r#"name="a" "#, "");
    let sandbox = Sandbox::empty();
    let files = [("original", &original), ("careless", &careless), ("careful", &careful)];
    let dumps = oracle.dump(&folder, &files.map(|(name, text)| sandbox.write(name, text)));

    let object = Some("//@features.1".into());
    let deletion = [Edit { op: "delete".into(), object, feature: None, target: None, sure: false }];
    let lost_targets = |after: usize, edits: &[Edit]| -> Vec<&str> {
        let links = lost(&original, &dumps[0], &dumps[after], edits);
        links.iter().map(|link| link.target.as_str()).collect()
    };
    assert_eq!(lost_targets(1, &deletion), ["u3"]);
    assert!(lost_targets(2, &deletion).is_empty());
    assert_eq!(lost_targets(2, &[]), ["u2"], "a deletion must be reported");
}
