//! Random metamodels, and random models of them that pay no heed to their bounds.

use std::fmt::Write;

use fastrand::Rng;

use crate::common::oracle::Link;

const ECORE: &str = "http://www.eclipse.org/emf/2002/Ecore";
const BOUNDS: [(u32, i32); 12] =
    [(0, 1), (0, 1), (0, 1), (0, -1), (0, -1), (0, -1), (1, 1), (1, 1), (1, -1), (0, 2), (2, 3), (2, 2)];
/// Data types, with some values of each. The last is illegal, but for strings.
const TYPES: [(&str, [&str; 4]); 4] = [
    ("EString", ["a", "b", "x&amp;y", "é"]),
    ("EInt", ["1", "2", "3", "many"]),
    ("EBooleanObject", ["true", "false", "TRUE", "1"]),
    ("EDate", ["2020-01-01", "2021-01-01", "2022-01-01", "soon"]),
];

#[derive(Clone)]
struct Feature {
    owner: usize,
    bounds: (u32, i32),
    /// A class for a reference, or else an index of `TYPES`.
    ty: Result<usize, usize>,
    containment: bool,
    opposite: Option<usize>,
    /// More attributes of its declaration.
    extra: String,
}

pub struct World {
    pub name: String,
    /// Whether each class is abstract, and its supertypes, which come before it.
    classes: Vec<(bool, Vec<usize>)>,
    features: Vec<Feature>,
}

struct Object {
    class: usize,
    /// The parent and the containment.
    place: Option<(usize, usize)>,
    path: String,
}

/// The text of a model, and the links that it states, by `xmi:uuid` and by the first of opposite ends.
pub struct Sample {
    pub text: String,
    pub links: Vec<Link>,
    pub objects: usize,
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> Option<T> {
    rng.choice(choices).copied()
}

impl World {
    pub fn new(name: String, rng: &mut Rng) -> Self {
        let count = rng.usize(2..7);
        let classes = (0..count)
            .map(|n| (n > 0 && n + 1 < count && rng.u8(..5) == 0, (1..n).filter(|_| rng.u8(..4) == 0).collect()))
            .collect();
        let mut world = Self { name, classes, features: Vec::new() };
        let plain =
            |owner, bounds, ty| Feature { owner, bounds, ty, containment: false, opposite: None, extra: String::new() };
        // Most classes can be held by the root, so that most models can be completed.
        for class in (1..count).filter(|_| rng.u8(..4) > 0) {
            world.features.push(Feature { containment: true, ..plain(0, (0, -1), Ok(class)) });
        }
        for _ in 0..rng.usize(1..7) {
            let (owner, target, index) = (rng.usize(..count), rng.usize(1..count), world.features.len());
            let containment = rng.u8(..3) == 0;
            let opposite = rng.bool().then_some(index + 1);
            world.features.push(Feature {
                containment,
                opposite,
                ..plain(owner, BOUNDS[rng.usize(..BOUNDS.len())], Ok(target))
            });
            if opposite.is_some() {
                let bounds =
                    if containment { (u32::from(rng.u8(..6) == 0), 1) } else { BOUNDS[rng.usize(..BOUNDS.len())] };
                world.features.push(Feature { opposite: Some(index), ..plain(target, bounds, Ok(owner)) });
            }
        }
        for n in 0..rng.usize(1..5) {
            let (owner, index) = (rng.usize(..count), world.features.len());
            let mut attribute = plain(owner, BOUNDS[rng.usize(..BOUNDS.len())], Err(rng.usize(..TYPES.len())));
            if n == 0 && rng.bool() {
                attribute = plain(owner, (rng.u32(..2), 1), Err(rng.usize(..2)));
                let keyed = world
                    .features
                    .iter_mut()
                    .find(|list| list.containment && list.bounds.1 != 1 && list.ty == Ok(owner));
                match keyed.filter(|_| rng.bool()) {
                    Some(list) => list.extra = format!(" eKeys='#//C{owner}/f{index}'"),
                    None => attribute.extra = " iD='true'".to_owned(),
                }
            }
            world.features.push(attribute);
        }
        world
    }

    pub fn ecore(&self) -> String {
        let name = &self.name;
        let mut text = format!(
            "<e:EPackage xmlns:e='{ECORE}' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' name='{name}' nsURI='urn:{name}' nsPrefix='w'>\n"
        );
        for (class, (is_abstract, supertypes)) in self.classes.iter().enumerate() {
            let supertypes: Vec<String> = supertypes.iter().map(|supertype| format!("#//C{supertype}")).collect();
            writeln!(
                text,
                "<eClassifiers xsi:type='e:EClass' name='C{class}' abstract='{is_abstract}' eSuperTypes='{}'>",
                supertypes.join(" ")
            )
            .unwrap();
            for (index, feature) in self.features.iter().enumerate().filter(|(_, feature)| feature.owner == class) {
                let Feature { bounds: (lower, upper), containment, extra, .. } = feature;
                let kind = match feature.ty {
                    Ok(target) => format!("'e:EReference' eType='#//C{target}' containment='{containment}'"),
                    Err(ty) => format!("'e:EAttribute' eType='e:EDataType {ECORE}#//{}'", TYPES[ty].0),
                };
                let opposite = feature.opposite.map_or_else(String::new, |other| {
                    format!(" eOpposite='#//C{}/f{other}'", self.features[other].owner)
                });
                writeln!(text, "  <eStructuralFeatures name='f{index}' xsi:type={kind} lowerBound='{lower}' upperBound='{upper}'{opposite}{extra}/>").unwrap();
            }
            text += "</eClassifiers>\n";
        }
        text + "</e:EPackage>\n"
    }

    fn conforms(&self, class: usize, to: usize) -> bool {
        class == to || self.classes[class].1.iter().any(|&supertype| self.conforms(supertype, to))
    }

    fn features_of(&self, class: usize) -> impl Iterator<Item = usize> {
        (0..self.features.len()).filter(move |&feature| self.conforms(class, self.features[feature].owner))
    }

    fn is_cross_reference(&self, feature: usize) -> bool {
        let feature = &self.features[feature];
        feature.ty.is_ok()
            && !feature.containment
            && feature.opposite.is_none_or(|other| !self.features[other].containment)
    }

    /// A link as the lower of its two features has it, unless it is one of containment.
    pub fn edge(&self, link: &Link) -> Option<Link> {
        let feature: usize = link.feature[1..].parse().unwrap();
        let (source, target) = (link.source.clone(), link.target.clone());
        self.is_cross_reference(feature).then(|| match self.features[feature].opposite {
            Some(other) if other < feature => Link { source: target, feature: format!("f{other}"), target: source },
            _ => Link { source, feature: link.feature.clone(), target },
        })
    }

    fn grow(&self, rng: &mut Rng) -> Vec<Object> {
        let mut objects = vec![Object { class: 0, place: None, path: "/".to_owned() }];
        for _ in 0..rng.usize(..14) {
            let parent = if rng.bool() { 0 } else { rng.usize(..objects.len()) };
            let homes: Vec<usize> =
                self.features_of(objects[parent].class).filter(|&feature| self.features[feature].containment).collect();
            let Some(home) = pick(rng, &homes) else { continue };
            let fits = |&class: &usize| {
                !self.classes[class].0 && self.features[home].ty.is_ok_and(|ty| self.conforms(class, ty))
            };
            let Some(class) = pick(rng, &(0..self.classes.len()).filter(fits).collect::<Vec<_>>()) else { continue };
            let index = objects.iter().filter(|object| object.place == Some((parent, home))).count();
            let step = if self.features[home].bounds.1 == 1 { String::new() } else { format!(".{index}") };
            objects.push(Object {
                class,
                place: Some((parent, home)),
                path: format!("{}/@f{home}{step}", objects[parent].path),
            });
        }
        objects
    }

    pub fn sample(&self, rng: &mut Rng) -> Sample {
        let objects = self.grow(rng);
        let (with_ids, with_hrefs) = (rng.bool(), rng.u8(..6) == 0);
        // A path reaches only the last of several objects in a single-valued containment.
        let is_hidden = |n: usize| {
            std::iter::successors(Some(n), |&n| Some(objects[n].place?.0))
                .any(|n| objects[n + 1..].iter().any(|later| later.path == objects[n].path))
        };
        let name = |n: usize| if with_ids { format!("i{n}") } else { objects[n].path.clone() };
        let mut slots = vec![vec![Vec::<String>::new(); self.features.len()]; objects.len()];
        let mut links = Vec::new();
        let nameable: Vec<usize> = (0..objects.len()).filter(|&n| with_ids || !is_hidden(n)).collect();
        for (source, object) in objects.iter().enumerate() {
            for index in self.features_of(object.class) {
                let feature = &self.features[index];
                for _ in 0..pick(rng, &[0, 0, 1, 1, 1, 2, 3]).unwrap() {
                    let ty = match feature.ty {
                        Err(ty) => {
                            slots[source][index].push(TYPES[ty].1[rng.usize(..4)].to_owned());
                            continue;
                        }
                        Ok(ty) if self.is_cross_reference(index) => ty,
                        Ok(_) => break,
                    };
                    let sloppy = rng.u8(..12) == 0;
                    let targets: Vec<usize> = nameable
                        .iter()
                        .copied()
                        .filter(|&n| n != source && self.conforms(objects[n].class, ty) != sloppy)
                        .collect();
                    let Some(target) = pick(rng, &targets) else {
                        slots[source][index].extend(sloppy.then(|| "//@gone.0".to_owned()));
                        continue;
                    };
                    slots[source][index].push(name(target));
                    if !sloppy {
                        links.extend(self.edge(&Link {
                            source: format!("u{source}"),
                            feature: format!("f{index}"),
                            target: format!("u{target}"),
                        }));
                        let back = feature.opposite.filter(|_| nameable.contains(&source) && rng.u8(..6) > 0);
                        back.into_iter().for_each(|other| slots[target][other].push(name(source)));
                    }
                }
            }
        }
        let style = Style {
            newline: pick(rng, &["\n", "\n", "\r\n", ""]).unwrap(),
            unit: pick(rng, &["  ", "\t"]).unwrap(),
            with_ids,
            with_hrefs,
        };
        let mut text = String::new();
        self.write(&objects, &slots, 0, &style, "", &mut text);
        links.sort();
        links.dedup();
        Sample { text: if rng.bool() { text.replace('\'', "\"") } else { text }, links, objects: objects.len() }
    }

    fn write(
        &self,
        objects: &[Object],
        slots: &[Vec<Vec<String>>],
        n: usize,
        style: &Style,
        indent: &str,
        text: &mut String,
    ) {
        let (class, newline) = (objects[n].class, style.newline);
        let (tag, head) = match objects[n].place {
            None => (
                "w:C0".to_owned(),
                format!(
                    " xmlns:xmi='http://www.omg.org/XMI' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xmlns:w='urn:{}'",
                    self.name
                ),
            ),
            Some((_, home)) if self.features[home].ty == Ok(class) => (format!("f{home}"), String::new()),
            Some((_, home)) => (format!("f{home}"), format!(" xsi:type='w:C{class}'")),
        };
        let id = if style.with_ids { format!(" xmi:id='i{n}'") } else { String::new() };
        write!(text, "{indent}<{tag}{head} xmi:uuid='u{n}'{id}").unwrap();
        let inner = if newline.is_empty() { String::new() } else { format!("{indent}{}", style.unit) };
        let mut content = if n == 0 { format!("{inner}<!-- kept -->{newline}") } else { String::new() };
        for (index, values) in slots[n].iter().enumerate().filter(|(_, values)| !values.is_empty()) {
            let feature = &self.features[index];
            if feature.ty.is_err() && (values.len() > 1 || feature.bounds.1 != 1) {
                values
                    .iter()
                    .for_each(|value| write!(content, "{inner}<f{index}>{value}</f{index}>{newline}").unwrap());
            } else if feature.ty.is_ok() && style.with_hrefs && feature.opposite.is_none() {
                values.iter().for_each(|value| write!(content, "{inner}<f{index} href='#{value}'/>{newline}").unwrap());
            } else {
                write!(text, " f{index}='{}'", values.join(" ")).unwrap();
            }
        }
        for child in (0..objects.len()).filter(|&child| objects[child].place.is_some_and(|place| place.0 == n)) {
            self.write(objects, slots, child, style, &inner, &mut content);
        }
        *text += &if content.is_empty() {
            format!("/>{newline}")
        } else {
            format!(">{newline}{content}{indent}</{tag}>{newline}")
        };
    }
}

struct Style {
    newline: &'static str,
    unit: &'static str,
    with_ids: bool,
    with_hrefs: bool,
}
