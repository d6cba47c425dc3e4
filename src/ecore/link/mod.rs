//! Joins parsed `.ecore` files into one [`Metamodel`].
//!
//! A faulty metamodel still links. What cannot be understood is marked so that nothing is repaired
//! on its word.

mod data_types;
mod ocl;
mod xml;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::file::Element;
use super::{
    Builtin, Class, ClassId, DataType, DataTypeId, EcoreFile, Feature, FeatureId, FeatureType, Metamodel, Package,
    PackageId, Syntax, XmlKind,
};

/// An element of one of the files.
type Site = (usize, usize);

struct Linker<'a> {
    files: &'a [Arc<EcoreFile>],
    locate: &'a dyn Fn(usize, &str) -> Option<usize>,
    meta: Metamodel,
    types: FxHashMap<Site, FeatureType>,
    features: FxHashMap<Site, FeatureId>,
    data_type_sites: Vec<(PackageId, Site)>,
    package_sites: Vec<Site>,
    class_sites: Vec<(ClassId, Site)>,
    feature_sites: Vec<(FeatureId, Site)>,
}

impl Metamodel {
    /// Links `files`, which have priority in the order given, with the built-in packages.
    /// `locate` gives the index of the file that a URI in another file means.
    pub fn link(files: &[Arc<EcoreFile>], locate: &dyn Fn(usize, &str) -> Option<usize>) -> Self {
        let mut all = files.to_vec();
        all.extend(Builtin::ALL.map(Builtin::file));
        let locate = |from: usize, uri: &str| match Builtin::at(uri) {
            Some(builtin) => Some(files.len() + builtin as usize),
            None => {
                locate(from, uri).or_else(|| all.iter().position(|file| file.namespaces().any(|(ns, _)| ns == uri)))
            }
        };
        let mut linker = Linker {
            files: &all,
            locate: &locate,
            meta: stand_ins(),
            types: FxHashMap::default(),
            features: FxHashMap::default(),
            data_type_sites: Vec::new(),
            package_sites: Vec::new(),
            class_sites: Vec::new(),
            feature_sites: Vec::new(),
        };
        for (index, file) in all.iter().enumerate() {
            for (n, &root) in file.roots.iter().enumerate().filter(|(_, root)| file.elements[**root].tag == "EPackage")
            {
                let fragment = if file.roots.len() > 1 { format!("/{n}") } else { "/".to_owned() };
                linker.add_package((index, root), &fragment, index >= files.len());
            }
        }
        linker.add_data_types();
        let own = linker.add_features();
        linker.inherit(&own);
        linker.join_groups();
        linker.pair_opposites();
        linker.add_declarations();
        linker.meta
    }

    /// Lets `alias` stand for a namespace, as `xsi:schemaLocation` does.
    pub fn alias(&mut self, alias: &str, namespace: &str) {
        if let Some(package) = self.package(namespace) {
            self.by_namespace.entry(alias.to_owned()).or_insert(package);
        }
    }
}

fn stand_ins() -> Metamodel {
    let mut meta = Metamodel::default();
    meta.packages.push(Package { builtin: true, ..Package::default() });
    meta.data_types.push(DataType::opaque("(unknown)"));
    for name in ["(unknown)", "(document)"] {
        meta.classes.push(Class { incomplete: true, ..Class::new(name, PackageId(0)) });
    }
    for (index, name) in FeatureId::STAND_INS.iter().enumerate() {
        let id = FeatureId::new(index);
        let ty = if id == FeatureId::XMI_ID {
            FeatureType::Attribute(DataTypeId::UNKNOWN)
        } else {
            FeatureType::Reference(ClassId::UNKNOWN)
        };
        meta.features.push(Feature {
            computed: true,
            containment: id == FeatureId::ROOTS || id == FeatureId::UNKNOWN,
            upper: (id == FeatureId::XMI_ID).then_some(1),
            ..Feature::new(name, ClassId::UNKNOWN, ty)
        });
    }
    meta
}

impl<'a> Linker<'a> {
    fn element(&self, (file, index): Site) -> &'a Element {
        &self.files[file].elements[index]
    }

    fn children(&self, (file, index): Site, tag: &'a str) -> impl Iterator<Item = Site> + use<'a> {
        self.files[file].children(index, tag).map(move |child| (file, child))
    }

    fn extended(&self, (file, index): Site, key: &str) -> Option<&'a str> {
        self.files[file].extended(index, key)
    }

    fn xml_name(&self, site: Site) -> Option<String> {
        self.extended(site, "name").filter(|name| *name != self.element(site).name()).map(str::to_owned)
    }

    fn follow(&mut self, site: Site, reference: &'a str) -> Vec<Option<Site>> {
        let links = self.element(site).links(reference);
        links
            .map(|(uri, fragment)| {
                let file = if uri.is_empty() { Some(site.0) } else { (self.locate)(site.0, uri) };
                let find = |file: &EcoreFile| file.find(fragment).or_else(|| file.find_in_subpackage(uri, fragment));
                let target = file.and_then(|file| Some((file, find(&self.files[file])?)));
                if target.is_none() {
                    self.meta.unresolved.push((site.0, format!("{uri}#{fragment}")));
                }
                target
            })
            .collect()
    }

    fn add_package(&mut self, site: Site, fragment: &str, builtin: bool) {
        let element = self.element(site);
        let id = PackageId::new(self.meta.packages.len());
        let declared = element.get("nsURI").filter(|uri| !uri.is_empty());
        let mut package = Package {
            name: element.name().to_owned(),
            ns_uri: declared.unwrap_or(element.name()).to_owned(),
            ns_prefix: element.get("nsPrefix").filter(|prefix| !prefix.is_empty()).unwrap_or(element.name()).to_owned(),
            file: site.0,
            fragment: fragment.to_owned(),
            builtin,
            qualified: self.extended(site, "qualified") != Some("false"),
            ..Package::default()
        };
        // A project's own copy of Ecore does not replace the real one.
        if builtin || self.meta.package(&package.ns_uri).is_none() {
            self.meta.by_namespace.insert(package.ns_uri.clone(), id);
        }
        for classifier in self.children(site, "eClassifiers") {
            if self.element(classifier).class == "EClass" {
                self.add_class(classifier, id, &mut package);
            } else {
                self.data_type_sites.push((id, classifier));
                let data_type = DataTypeId::new(self.data_type_sites.len());
                let name = self.extended(classifier, "name").unwrap_or(self.element(classifier).name());
                package.data_types.entry(name.to_owned()).or_insert(data_type);
                self.types.insert(classifier, FeatureType::Attribute(data_type));
            }
        }
        self.meta.packages.push(package);
        self.package_sites.push(site);
        for subpackage in self.children(site, "eSubpackages") {
            self.add_package(subpackage, &format!("{fragment}/{}", self.element(subpackage).name()), builtin);
        }
    }

    fn add_class(&mut self, site: Site, owner: PackageId, package: &mut Package) {
        let element = self.element(site);
        let id = ClassId::new(self.meta.classes.len());
        let class = Class {
            xml_name: self.xml_name(site),
            is_abstract: element.flag("abstract", false) || element.flag("interface", false),
            is_map_entry: matches!(
                element.get("instanceClassName"),
                Some("java.util.Map$Entry" | "java.util.Map.Entry")
            ),
            ..Class::new(element.name(), owner)
        };
        match class.xml_name.as_deref() {
            Some("") => package.document_root = Some(id),
            Some(name) => {
                package.classes.entry(name.to_owned()).or_insert(id);
                package.xml_classes.entry(name.to_owned()).or_insert(id);
            }
            None => {}
        }
        // Of two classes with one name, EMF reads the first. An XML name gives way to an Ecore name.
        if package.classes.get(&class.name).is_none_or(|&other| other == id || self.meta[other].name != class.name) {
            package.classes.insert(class.name.clone(), id);
        }
        self.meta.classes.push(class);
        self.types.insert(site, FeatureType::Reference(id));
        self.class_sites.push((id, site));
    }

    /// The raw type of a generic type: a type parameter stands for its first bound.
    fn erase(&mut self, mut generic: Site) -> Option<FeatureType> {
        // Bounds may name each other in a circle.
        for _ in 0..16 {
            if let Some(&classifier) = self.follow(generic, "eClassifier").first() {
                return self.types.get(&classifier?).copied();
            }
            let parameter = (*self.follow(generic, "eTypeParameter").first()?)?;
            match self.children(parameter, "eBounds").next() {
                Some(bound) => generic = bound,
                None => break,
            }
        }
        self.meta.ecore_class("EObject").map(FeatureType::Reference)
    }

    /// Adds every feature, and returns those that each class declares itself.
    fn add_features(&mut self) -> Vec<Vec<FeatureId>> {
        let mut own = vec![Vec::new(); self.meta.classes.len()];
        for (class, site) in self.class_sites.clone() {
            for site in self.children(site, "eStructuralFeatures") {
                let id = FeatureId::new(self.meta.features.len());
                let feature = self.feature(site, class);
                self.meta.features.push(feature);
                self.features.insert(site, id);
                self.feature_sites.push((id, site));
                own[class.index()].push(id);
            }
        }
        own
    }

    fn type_of(&mut self, site: Site) -> Option<FeatureType> {
        match self.children(site, "eGenericType").next() {
            Some(generic) => self.erase(generic),
            None => self.follow(site, "eType").first().and_then(|ty| self.types.get(&(*ty)?).copied()),
        }
    }

    fn feature(&mut self, site: Site, owner: ClassId) -> Feature {
        let element = self.element(site);
        let declared = self.type_of(site);
        let ty = match (element.class.as_str(), declared) {
            ("EReference", Some(ty @ FeatureType::Reference(_)))
            | ("EAttribute", Some(ty @ FeatureType::Attribute(_))) => ty,
            ("EReference", _) => FeatureType::Reference(ClassId::UNKNOWN),
            _ => FeatureType::Attribute(DataTypeId::UNKNOWN),
        };
        let mut feature = Feature::new(element.name(), owner, ty);
        let bound = |n: i64| u32::try_from(n.max(0)).unwrap_or(u32::MAX);
        let unreadable = element.get("upperBound").filter(|text| text.trim().parse::<i64>().is_err());
        feature.unreadable_bound = unreadable.map(str::to_owned).or_else(|| element.misspelling_of("upperBound"));
        feature.upper = match element.number("upperBound", 1) {
            _ if unreadable.is_some_and(super::means_unbounded) => None,
            -1 => None,
            upper => Some(bound(upper).max(1)),
        };
        // EMF asks of a single-valued feature only that it be set.
        feature.lower = bound(element.number("lowerBound", 0)).min(if feature.is_many() { u32::MAX } else { 1 });
        feature.unique = element.flag("unique", true);
        feature.ordered = element.flag("ordered", true);
        feature.containment = feature.is_reference() && element.flag("containment", false);
        feature.is_id = !feature.is_reference() && element.flag("iD", false);
        feature.transient = element.flag("transient", false);
        feature.unsettable = element.flag("unsettable", false);
        feature.resolve_proxies = element.flag("resolveProxies", true);
        feature.xml = self.xml_form(site, owner);
        feature.changeable = element.flag("changeable", true);
        feature.volatile = element.flag("volatile", false);
        let derived = element.flag("derived", false);
        feature.computed = (feature.transient && derived) || (!feature.changeable && (derived || feature.volatile));
        if ty == FeatureType::Reference(ClassId::UNKNOWN) || ty == FeatureType::Attribute(DataTypeId::UNKNOWN) {
            feature.locked = Some("its type is not known");
        } else if !feature.changeable {
            feature.locked = Some("it is not changeable");
        }
        if let (Some(data_type), false) = (feature.data_type(), feature.is_many()) {
            let data_type = &self.meta[data_type];
            let literal = element.get("defaultValueLiteral").filter(|literal| data_type.loads(literal));
            feature.default = literal.or(data_type.intrinsic_default()).map(str::to_owned);
        }
        feature.is_feature_map = feature.data_type().is_some_and(|ty| self.meta[ty].syntax == Syntax::FeatureMap);
        feature.computed |= feature.is_feature_map;
        if feature.xml.kind == XmlKind::ElementWildcard && !feature.xml.wildcards.is_empty() {
            (feature.ty, feature.containment) = (FeatureType::Reference(ClassId::UNKNOWN), true);
        }
        feature
    }

    fn inherit(&mut self, own: &[Vec<FeatureId>]) {
        let count = self.meta.classes.len();
        let mut parents = vec![Vec::new(); count];
        for (class, site) in self.class_sites.clone() {
            let plain = self.follow(site, "eSuperTypes");
            let mut supertypes: Vec<_> = plain.into_iter().map(|site| self.types.get(&site?).copied()).collect();
            for generic in self.children(site, "eGenericSuperTypes") {
                supertypes.push(self.erase(generic));
            }
            for supertype in supertypes {
                match supertype {
                    Some(FeatureType::Reference(parent)) => parents[class.index()].push(parent),
                    _ => self.meta.classes[class.index()].incomplete = true,
                }
            }
        }
        let top = self.meta.ecore_class("EObject");
        self.meta.classes.iter_mut().for_each(|class| class.concrete.grow(count));
        for id in self.meta.classes() {
            let lineage = lineage(id, &parents);
            let mut supertypes = self.meta.empty_class_set();
            supertypes.extend(lineage.iter().chain(&top).map(|class| class.index()));
            if !self.meta[id].is_abstract {
                supertypes.ones().for_each(|supertype| self.meta.classes[supertype].concrete.insert(id.index()));
            }
            let features: Vec<FeatureId> = lineage.iter().flat_map(|class| &own[class.index()]).copied().collect();
            let incomplete = lineage.iter().any(|&class| self.meta[class].incomplete);
            let all = || features.iter().map(|&f| (f, &self.meta.features[f.index()]));
            let class = &mut self.meta.classes[id.index()];
            for (name, id) in all().filter_map(|(id, f)| Some((f.xml.name.as_deref()?, id))) {
                class.by_name.insert(name, id);
            }
            // Of two features with one name, EMF reads the first.
            all().rev().for_each(|(id, f)| class.by_name.insert(&f.name, id));
            class.id_attribute = all().find(|(_, f)| f.is_id).map(|(id, _)| id);
            class.incomplete = incomplete;
            class.supertypes = supertypes;
            class.features = features;
            self.index_xml_names(id);
        }
    }

    fn pair_opposites(&mut self) {
        let mut named = FxHashMap::default();
        for (id, site) in self.feature_sites.clone() {
            if let Some(&opposite) = self.follow(site, "eOpposite").first() {
                named.insert(id, opposite.and_then(|site| self.features.get(&site).copied()));
            }
            let keys = self.follow(site, "eKeys");
            let keys: Option<Vec<FeatureId>> = keys.into_iter().map(|key| self.features.get(&key?).copied()).collect();
            self.meta.features[id.index()].keys =
                keys.filter(|keys| keys.iter().all(|&key| !self.meta[key].computed)).unwrap_or_default();
        }
        let meta = &mut self.meta;
        let unsaved = |f: &Feature| f.computed || f.transient;
        let mut pairs = Vec::new();
        for id in meta.features() {
            let Some(&other) = named.get(&id) else { continue };
            let fits = |a: FeatureId, b: FeatureId| {
                named.get(&a) == Some(&Some(b)) && meta[a].target().is_some_and(|ty| meta.conforms(ty, meta[b].owner))
            };
            match other.filter(|&other| {
                fits(id, other) && fits(other, id) && !(meta[id].containment && meta[other].containment)
            }) {
                Some(other) => {
                    let (a, b) = (&meta[id], &meta[other]);
                    let lost =
                        (unsaved(a) && unsaved(b)) || (a.containment && a.transient) || (b.containment && b.transient);
                    if !a.computed && !b.computed && !lost {
                        pairs.push((id, other));
                    } else if b.containment {
                        // Nesting sets it, but through a containment that only code maintains.
                        meta.features[id.index()].transient = true;
                    }
                }
                None if other.is_some_and(|other| unsaved(&meta[other])) => {}
                None => meta.features[id.index()].locked = Some("its opposite does not match it"),
            }
        }
        for &(id, other) in &pairs {
            let container = meta[other].containment;
            let feature = &mut meta.features[id.index()];
            feature.opposite = Some(other);
            feature.container = container;
            if container {
                feature.upper = Some(1);
                feature.lower = feature.lower.min(1);
            }
            // An end that is not saved needs no setter: it follows from the other.
            if !feature.is_saved() {
                feature.locked = None;
            }
        }
        for (id, other) in pairs {
            let locked = meta[other].locked.map(|_| "its opposite is not changeable");
            let feature = &mut meta.features[id.index()];
            feature.locked = feature.locked.or(locked);
        }
        for id in meta.features() {
            meta.keys(id).into_iter().for_each(|key| meta.features[key.index()].is_key = true);
            // EMF's validator exempts a GenEnum from this bound, and even forbids it the value.
            let is_exempt =
                meta[id].name == "ecoreDataType" && meta[meta[meta[id].owner].package].ns_uri == super::GENMODEL_NS;
            let feature = &mut meta.features[id.index()];
            feature.computed |= feature.transient && feature.opposite.is_none();
            if (feature.volatile && !feature.container) || is_exempt {
                feature.lower = 0;
            }
        }
    }
}

/// A class after all its supertypes, in the order of EMF's `eAllSuperTypes`. Cycles are cut.
fn lineage(class: ClassId, parents: &[Vec<ClassId>]) -> Vec<ClassId> {
    let mut seen = rustc_hash::FxHashSet::from_iter([class]);
    let mut order = Vec::new();
    let mut stack = vec![(class, parents[class.index()].iter())];
    while let Some((current, rest)) = stack.last_mut() {
        if let Some(&parent) = rest.find(|&&parent| seen.insert(parent)) {
            stack.push((parent, parents[parent.index()].iter()));
        } else {
            order.push(*current);
            stack.pop();
        }
    }
    order
}
