//! The values to invent for a data type.

use super::{DataType, Facet, Syntax};

/// The word in every invented text, for people to search for.
const PLACEHOLDER: &str = "TODO_emfix";
/// No text is padded beyond this length to meet a facet.
const LONGEST: usize = 1000;

impl DataType {
    /// The `n`th of a series of distinct legal values, or `None` past its end.
    pub fn placeholder(&self, n: usize) -> Option<String> {
        self.candidates(n).into_iter().find(|text| self.is_sure_to_accept(text))
    }

    /// Like [`Self::accepts`], but a facet that cannot be judged counts as broken.
    pub fn is_sure_to_accept(&self, text: &str) -> bool {
        let meets = |value| self.facets.iter().all(|facet| facet.holds(self, text, &value) == Some(true));
        self.accepts(text) && self.parse(text).is_some_and(meets)
    }

    fn candidates(&self, n: usize) -> Vec<String> {
        let (mut min, mut max, mut min_length) = (None, None, 0);
        for facet in &self.facets {
            match facet {
                Facet::Enumeration(members) => return Vec::from_iter(members.get(n).cloned()),
                Facet::Min { limit, .. } => min = Some(limit.as_str()),
                Facet::Max { limit, .. } => max = Some(limit.as_str()),
                Facet::MinLength(least) => min_length = LONGEST.min(*least),
                _ => {}
            }
        }
        let text = match self.syntax {
            Syntax::Text | Syntax::QName if n == 0 => Some(format!("{PLACEHOLDER:_<min_length$}")),
            Syntax::Text | Syntax::QName => Some(format!("{PLACEHOLDER:_<min_length$}_{}", n + 1)),
            Syntax::Boolean => ["false", "true"].get(n).map(|&text| text.to_owned()),
            Syntax::Char => (n < 0xD000).then(|| (n + usize::from(b'?')).to_string()),
            Syntax::Date => (n < 8000).then(|| format!("{}-01-01T00:00:00.000+0000", 1970 + n)),
            // Eight hexadecimal digits are legal Base64 as well.
            Syntax::Bytes | Syntax::Base64 => Some(format!("{n:08X}")),
            Syntax::Calendar(fields) => (n == 0).then(|| fields.earliest().to_owned()),
            Syntax::Duration => Some(format!("P{n}D")),
            Syntax::Enum => self.literals.get(n).map(|literal| literal.literal.clone()),
            Syntax::List | Syntax::Union => self.members.iter().find_map(|member| member.placeholder(n)),
            syntax if syntax.is_number() => return self.numbers(n, min, max),
            _ => None,
        };
        let mut all = Vec::from_iter(text);
        if n == 0 && self.is_restricted() {
            all.extend([min, max, Some("TODO")].into_iter().flatten().map(str::to_owned));
        }
        all
    }

    /// Counts away from zero, or from the limit that is nearest to it.
    fn numbers(&self, n: usize, min: Option<&str>, max: Option<&str>) -> Vec<String> {
        let number = |limit: Option<&str>| self.parse(limit?)?.float();
        let (low, high) = (number(min), number(max));
        let (start, step) = match (low, high) {
            (Some(low), _) if low > 0.0 => (low.ceil(), 1.0),
            (_, Some(high)) if high <= 0.0 => (high.floor(), -1.0),
            _ => (0.0, 1.0),
        };
        let spell = |number: f64| self.spelling(&(number + 0.0).to_string()).into_owned();
        let skipped = usize::from(!self.accepts(&spell(start)));
        let mut all = vec![spell(start + step * (n + skipped) as f64)];
        if n == 0 {
            all.extend([min, max].into_iter().flatten().map(str::to_owned));
            all.extend(low.zip(high).map(|(low, high)| spell(low.midpoint(high))));
        }
        all
    }
}

#[test]
fn placeholders_are_legal_and_distinct() {
    for class in ["java.lang.String", "boolean", "byte", "java.math.BigDecimal", "double", "char", "java.util.Date"] {
        let data_type = DataType::standard("T", class);
        let series: Vec<_> = (0..300).map_while(|n| data_type.placeholder(n)).collect();
        assert!(series.len() >= 2 && series.iter().all(|text| data_type.accepts(text)));
        assert_eq!(series.iter().collect::<std::collections::BTreeSet<_>>().len(), series.len());
    }
}

#[test]
fn placeholders_meet_facets() {
    let first = |class, details: &[(&str, &'static str)]| {
        let facets = Facet::all(|key| Some(details.iter().find(|detail| detail.0 == key)?.1));
        DataType { facets, ..DataType::standard("T", class) }.placeholder(0)
    };
    assert_eq!(first("int", &[("minExclusive", "5")]).as_deref(), Some("6"));
    assert_eq!(first("int", &[("maxExclusive", "0")]).as_deref(), Some("-1"));
    assert_eq!(first("double", &[("minExclusive", "0"), ("maxExclusive", "1")]).as_deref(), Some("0.5"));
    assert_eq!(first("java.lang.String", &[("maxLength", "5")]).as_deref(), Some("TODO"));
    assert_eq!(first("java.lang.String", &[("length", "12")]).as_deref(), Some("TODO_emfix__"));
    assert_eq!(first("java.lang.String", &[("pattern", "[0-9]+")]), None);
    assert_eq!(first("java.lang.String", &[("pattern", r"\p{IsGreek}*")]), None);
}
