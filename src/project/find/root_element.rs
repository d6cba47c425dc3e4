//! What the root element says of a file before any metamodel is found.

use crate::project::read::file::File;

/// Parts of the namespaces of formats that are XML, but not EMF's.
const OTHER_FORMATS: [&str; 16] = [
    "//www.w3.org/",
    "//maven.apache.org/",
    "//ant.apache.org/",
    "antlib:",
    "//schemas.android.com/",
    "//schemas.microsoft.com/",
    "//schemas.openxmlformats.org/",
    "//schemas.xmlsoap.org/",
    "//www.springframework.org/",
    "//java.sun.com/",
    "//xmlns.jcp.org/",
    "//jakarta.ee/",
    "//docbook.org/",
    "//www.osgi.org/",
    "//relaxng.org/",
    "urn:oasis:",
];

/// The namespaces of XML and XMI themselves, which have no metamodel.
pub fn is_xmi_or_xsi(namespace: &str) -> bool {
    namespace.starts_with("http://www.w3.org/2001/XMLSchema-instance")
        || (namespace.contains("omg.org") && namespace.contains("/XMI"))
}

/// Whether a file is a page, a picture, a schema or a build file, which are no models even where some
/// metamodel describes them.
pub(super) fn is_document(file: &File) -> bool {
    const FORMATS: [&str; 4] =
        ["w3.org/1999/xhtml", "w3.org/2000/svg", "w3.org/2001/XMLSchema", "maven.apache.org/POM/"];
    let namespace = file.survey.root_namespace.as_deref().unwrap_or_default();
    !file.survey.is_xmi && FORMATS.iter().any(|format| namespace.contains(format))
}

/// Whether the root element of a file looks like one that EMF wrote: it is XMI, or has a prefix.
pub(super) fn has_model_root(file: &File) -> bool {
    let survey = &file.survey;
    let Some(namespace) = &survey.root_namespace else { return false };
    let head =
        &file.text[..file.text[survey.root_offset..].find('>').map_or(file.text.len(), |end| survey.root_offset + end)];
    let is_other_format = OTHER_FORMATS.iter().any(|part| namespace.contains(part));
    (survey.is_xmi && head.contains("omg.org"))
        || (survey.root_name.contains(':') && !namespace.is_empty() && !is_other_format)
}
