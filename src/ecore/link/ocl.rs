//! Collects the annotations that hold OCL.

use super::{Linker, Site};
use crate::ecore::{ClassId, Declaration, ECORE_NS, FeatureType, Role, Typing};

/// One entry of an OCL annotation.
struct Detail<'a> {
    delegate: &'a str,
    key: &'a str,
    text: &'a str,
    line: usize,
}

fn is_delegate(source: &str) -> bool {
    matches!(source.strip_prefix(ECORE_NS), Some("/OCL" | "/OCL/Pivot" | "/OCL/LPG"))
}

impl<'a> Linker<'a> {
    pub(super) fn add_declarations(&mut self) {
        // The type of an operation that cannot be found limits no check of a model.
        let unresolved = self.meta.unresolved.len();
        for (class, site) in self.class_sites.clone() {
            if !self.meta.is_builtin(class) {
                self.add_invariants(class, site);
                self.children(site, "eOperations").for_each(|operation| self.add_operation(class, operation));
            }
        }
        for (feature, site) in self.feature_sites.clone() {
            let details = self.ocl_details(site);
            let with_key = |key: &str| details.iter().find(|detail| detail.key == key);
            if let Some(detail) = with_key("derivation").or_else(|| with_key("initial")) {
                let (class, name) = (self.meta[feature].owner, self.element(site).name());
                self.declare(class, name, Role::Derivation(feature), site, Some(detail));
            }
        }
        self.meta.unresolved.truncate(unresolved);
    }

    fn ocl_details(&self, owner: Site) -> Vec<Detail<'a>> {
        let mut all = Vec::new();
        for annotation in self.children(owner, "eAnnotations") {
            let Some(delegate) = self.element(annotation).get("source").filter(|source| is_delegate(source)) else {
                continue;
            };
            for detail in self.children(annotation, "details").map(|detail| self.element(detail)) {
                let [key, text] = ["key", "value"].map(|name| detail.get(name).unwrap_or_default());
                all.push(Detail { delegate, key, text, line: detail.line });
            }
        }
        all
    }

    /// The words under a key of the annotation that Ecore itself reads.
    fn listed(&self, (file, owner): Site, key: &str) -> Vec<&'a str> {
        let details = self.files[file].details(owner, |source| source == ECORE_NS);
        details.filter(|detail| detail.0 == key).flat_map(|detail| detail.1.split_whitespace()).collect()
    }

    fn validates_with(&self, class: ClassId, delegate: &str) -> bool {
        let package = self.package_sites[self.meta[class].package.index() - 1];
        self.listed(package, "validationDelegates").contains(&delegate)
    }

    fn declare(&mut self, class: ClassId, name: &str, role: Role, site: Site, detail: Option<&Detail<'_>>) {
        let place = (site.0, detail.map_or(self.element(site).line, |detail| detail.line));
        let text = detail.map(|detail| detail.text.to_owned());
        self.meta.declarations.push(Declaration { class, name: name.to_owned(), role, text, place });
    }

    fn add_invariants(&mut self, class: ClassId, site: Site) {
        let (details, names) = (self.ocl_details(site), self.listed(site, "constraints"));
        for (index, detail) in details.iter().enumerate().filter(|(_, detail)| !detail.key.ends_with("$message")) {
            if details[..index].iter().any(|other| other.key == detail.key && other.text == detail.text) {
                continue;
            }
            let message = details.iter().find(|other| other.key.strip_suffix("$message") == Some(detail.key));
            let role = Role::Invariant {
                is_listed: names.contains(&detail.key) && self.validates_with(class, detail.delegate),
                message: message.map(|message| message.text.to_owned()),
            };
            self.declare(class, detail.key, role, site, Some(detail));
        }
        let in_code = names.iter().filter(|name| details.iter().all(|detail| detail.key != **name));
        self.meta.classes[class.index()].invariants_in_code = in_code.count();
    }

    fn add_operation(&mut self, class: ClassId, site: Site) {
        let details = self.ocl_details(site);
        let body = details.iter().find(|detail| detail.key == "body");
        let mut parameters = Vec::new();
        for parameter in self.children(site, "eParameters") {
            parameters.push((self.element(parameter).name().to_owned(), self.typing(parameter)));
        }
        let type_names = parameters.iter().map(|(_, typing)| match typing.ty {
            Some(FeatureType::Attribute(data_type)) => self.meta[data_type].name.as_str(),
            _ => "",
        });
        let role = match body.filter(|_| type_names.eq(["EDiagnosticChain", "EMap"])) {
            Some(body) => Role::Invariant { is_listed: self.validates_with(class, body.delegate), message: None },
            None => Role::Operation { parameters, result: self.typing(site) },
        };
        self.declare(class, self.element(site).name(), role, site, body);
    }

    fn typing(&mut self, site: Site) -> Typing {
        let element = self.element(site);
        Typing {
            ty: self.type_of(site),
            is_many: !matches!(element.number("upperBound", 1), 0 | 1),
            ordered: element.flag("ordered", true),
            unique: element.flag("unique", true),
        }
    }
}
