//! Converts a value that a person can read, and EMF cannot.

use rustc_hash::FxHashMap;

use super::{DataType, Syntax};
use crate::ecore::differ_in_number;

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/// What sets thousands apart, besides a point or a comma.
const SPACERS: [char; 6] = [' ', '\'', '\u{2019}', '_', '\u{A0}', '\u{202F}'];

/// A legal text for an illegal one.
#[derive(Debug, PartialEq, Eq)]
pub struct Conversion {
    pub text: String,
    /// It can mean nothing else, and nothing of the old text is lost.
    pub is_sure: bool,
}

/// How one file writes its values.
#[derive(Default)]
pub struct ValueHabits {
    /// How many values show that a comma is the decimal mark, and how many that it sets thousands apart.
    commas: (usize, usize),
    /// Some legal number has a decimal point.
    has_points: bool,
    /// How many dates show that the day comes first, and how many that the month does.
    orders: (usize, usize),
    /// How many legal dates end in each zone. One without a time has none at all.
    zones: FxHashMap<Option<String>, usize>,
    /// How often each illegal text occurs.
    illegal: FxHashMap<String, usize>,
}

/// A date as it was written. The day and the month may be the other way round.
struct WrittenDate {
    fields: (i16, i8, i8),
    may_be_swapped: bool,
    time: Option<(i8, i8, i8)>,
    /// The fraction of a second and the zone.
    rest: String,
}

impl ValueHabits {
    pub fn learn(&mut self, data_type: &DataType, text: &str) {
        if data_type.accepts(text) {
            self.has_points |= data_type.syntax.is_number() && text.contains('.');
            if data_type.syntax == Syntax::Date {
                let zone =
                    text.split_once('T').map(|(_, time)| time.find(['+', '-']).map_or("", |at| &time[at..]).to_owned());
                *self.zones.entry(zone).or_default() += 1;
            }
            return;
        }
        *self.illegal.entry(text.to_owned()).or_default() += 1;
        if data_type.syntax.is_number() && text.contains(',') {
            match decimal_mark(text.trim()) {
                Some(',') => self.commas.0 += 1,
                Some(_) => self.commas.1 += 1,
                None => {}
            }
        } else if let Some(WrittenDate { fields: (_, month, day), may_be_swapped: true, .. }) = WrittenDate::read(text)
        {
            self.orders.0 += usize::from(day > 12);
            self.orders.1 += usize::from(month > 12);
        }
    }
}

/// The side that all the evidence is on.
fn verdict((yes, no): (usize, usize)) -> Option<bool> {
    ((yes == 0) != (no == 0)).then_some(yes > 0)
}

impl DataType {
    /// What an illegal text is likely to mean.
    pub fn convert(&self, text: &str, habits: &ValueHabits) -> Option<Conversion> {
        let written = text.trim();
        let conversion = match self.syntax {
            _ if written.len() > 100 => None,
            // A word that a file has often is a literal of another version.
            Syntax::Enum if habits.illegal.get(text).is_some_and(|&count| count > 1) => None,
            Syntax::Enum => nearest_word(written, self.literals.iter().map(|literal| literal.literal.as_str())),
            Syntax::Boolean => nearest_word(written, ["true", "false"].into_iter()),
            Syntax::Date | Syntax::Calendar(_) => self.convert_date(written, habits),
            syntax if syntax.is_number() => self.convert_number(written, habits),
            _ => None,
        };
        conversion.filter(|conversion| self.is_sure_to_accept(&conversion.text))
    }

    fn convert_number(&self, text: &str, habits: &ValueHabits) -> Option<Conversion> {
        let signed = text.replace('\u{2212}', "-");
        let (start, end) =
            (signed.find(|c: char| c.is_ascii_digit())?, signed.rfind(|c: char| c.is_ascii_digit())? + 1);
        let (before, number, unit) = (&signed[..start], &signed[start..end], &signed[end..]);
        // Such letters are mistyped digits, and no unit.
        let is_mistyped = |rest: &str| !rest.is_empty() && rest.chars().all(|c| matches!(c, 'o' | 'O' | 'I'));
        if before.ends_with(['.', ',']) || unit.starts_with(['.', ',']) || is_mistyped(unit) || is_mistyped(before) {
            return None;
        }
        let is_whole = matches!(self.syntax, Syntax::Integer(_) | Syntax::BigInteger);
        let (mark, is_evident) = match (decimal_mark(number), verdict(habits.commas)) {
            (Some(mark), _) => (mark, true),
            (None, _) if !number.contains(['.', ',']) => ('.', true),
            (None, Some(is_decimal)) => (if is_decimal { ',' } else { '.' }, !is_decimal || !habits.has_points),
            (None, None) if number.contains('.') => (if is_whole { ',' } else { '.' }, false),
            (None, None) => ('.', is_whole),
        };
        let (whole, fraction) = number.split_once(mark).unwrap_or((number, ""));
        let groups: Vec<&str> = whole.split(|c| SPACERS.contains(&c) || c == '.' || c == ',').collect();
        let is_grouped =
            groups.len() == 1 || (groups[0].len() <= 3 && groups[1..].iter().all(|group| group.len() == 3));
        let fraction = if is_whole { fraction.trim_end_matches('0') } else { fraction };
        let (sign, point) = (if before.contains('-') { "-" } else { "" }, if fraction.is_empty() { "" } else { "." });
        let text = format!("{sign}{}{point}{fraction}", groups.concat());
        let is_plain = groups.concat().chars().chain(fraction.chars()).all(|c| c.is_ascii_digit());
        let is_sure = is_evident && unit.is_empty() && matches!(before.trim(), "" | "-" | "+");
        (is_grouped && is_plain).then_some(Conversion { text, is_sure })
    }

    fn convert_date(&self, text: &str, habits: &ValueHabits) -> Option<Conversion> {
        let WrittenDate { fields: (year, month, day), may_be_swapped, time, rest } = WrittenDate::read(text)?;
        let is_day_first = match (day > 12 || day == month, month > 12) {
            _ if !may_be_swapped => Some(true),
            (false, false) => verdict(habits.orders),
            (_, is_swapped) => Some(!is_swapped),
        };
        let (month, day) = if is_day_first == Some(false) { (day, month) } else { (month, day) };
        let date = jiff::civil::Date::new(year, month, day).ok()?;
        let (hour, minute, second) = time.unwrap_or_default();
        let clock = format!("{date}T{}", jiff::civil::Time::new(hour, minute, second, 0).ok()?);
        let usual =
            habits.zones.iter().max_by_key(|&(zone, count)| (count, zone)).and_then(|(zone, _)| zone.as_deref());
        let (fraction, zone) = rest.split_at(rest.find(['+', '-', 'Z']).unwrap_or(rest.len()));
        let text = match self.syntax {
            Syntax::Date if time.is_none() && usual.is_none() => date.to_string(),
            Syntax::Date if rest.is_empty() && usual.is_none_or(str::is_empty) => clock,
            Syntax::Date => {
                let zone = if zone.is_empty() {
                    usual.unwrap_or_default().to_owned()
                } else {
                    zone.replace('Z', "+0000").replace(':', "")
                };
                format!("{clock}.{:0<3.3}{zone}", fraction.trim_start_matches('.'))
            }
            _ if time.is_none() && self.accepts(&date.to_string()) => date.to_string(),
            _ if zone.len() == "+0000".len() => format!("{clock}{fraction}{}:{}", &zone[..3], &zone[3..]),
            _ => format!("{clock}{rest}"),
        };
        Some(Conversion { text, is_sure: is_day_first.is_some() })
    }
}

/// The decimal mark that a number's own form shows, whether or not it has a fraction.
fn decimal_mark(number: &str) -> Option<char> {
    let last = number.rfind(['.', ','])?;
    let (mark, whole, fraction) =
        (number[last..].chars().next()?, number[..last].trim_start_matches('-'), &number[last + 1..]);
    if whole.contains(mark) {
        return Some(if mark == '.' { ',' } else { '.' });
    }
    (fraction.len() != 3 || whole.len() > 3 || whole.starts_with('0')).then_some(mark)
}

/// The one word that a text is a single slip from.
fn nearest_word<'a>(text: &str, words: impl Iterator<Item = &'a str>) -> Option<Conversion> {
    let is_near = |word: &&str| strsim::osa_distance(&word.to_lowercase(), &text.to_lowercase()) == 1;
    let near: Vec<&str> = words.filter(is_near).collect();
    let &[word] = &near[..] else { return None };
    // `LEVEL_3` and `TYPE_C` are further members of a series.
    let last_word = word.rsplit(['_', '-', ' ']).next().unwrap_or(word);
    let is_in_series = last_word.len() == 1 && text.len() == word.len() && !text.ends_with(last_word);
    (word.len().max(text.len()) >= 3 && !differ_in_number(word, text) && !is_in_series)
        .then(|| Conversion { text: word.to_owned(), is_sure: word.len() >= 3 })
}

impl WrittenDate {
    fn read(text: &str) -> Option<Self> {
        let text = text.trim();
        let compact = text.bytes().take_while(u8::is_ascii_digit).count();
        if matches!(compact, 8 | 12 | 14) {
            let fields = (text[..4].parse().ok()?, text[4..6].parse().ok()?, text[6..8].parse().ok()?);
            return Self { fields, may_be_swapped: false, time: None, rest: String::new() }.with_time(&text[8..]);
        }
        let (mut parts, mut rest) = (Vec::new(), text);
        while parts.len() < 3 {
            let is_number = rest.starts_with(|c: char| c.is_ascii_digit());
            let end = rest.find(|c: char| if is_number { !c.is_ascii_digit() } else { !c.is_ascii_alphabetic() });
            let (part, after) = rest.split_at(end.unwrap_or(rest.len()));
            parts.push(part);
            rest = if parts.len() < 3 { after.trim_start_matches(['/', '.', '-', ' ', ',']) } else { after };
        }
        let named = |part: &str| {
            MONTHS.iter().position(|month| part.to_lowercase().starts_with(month)).map(|index| index as i8 + 1)
        };
        let number = |part: &str| part.parse::<i8>().ok();
        let year = |part: &str| part.parse::<i16>().ok().filter(|_| part.len() == 4);
        let (fields, may_be_swapped) = match (year(parts[0]), named(parts[0]), named(parts[1])) {
            (Some(year), _, month) => ((year, month.or(number(parts[1]))?, number(parts[2])?), false),
            (None, Some(month), _) => ((year(parts[2])?, month, number(parts[1])?), false),
            (None, None, Some(month)) => ((year(parts[2])?, month, number(parts[0])?), false),
            // Only those who put the day first write a date with points.
            (None, None, None) => {
                ((year(parts[2])?, number(parts[1])?, number(parts[0])?), !text[parts[0].len()..].starts_with('.'))
            }
        };
        Self { fields, may_be_swapped, time: None, rest: String::new() }.with_time(rest)
    }

    fn with_time(self, text: &str) -> Option<Self> {
        let text = text.trim_start_matches(['T', ' ', '_', '-', ',']);
        let (clock, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(text.len()));
        let digits = if clock.find(':') == Some(1) { format!("0{clock}") } else { clock.to_owned() }.replace(':', "");
        let field = |at: usize| digits.get(at..at + 2).map_or(Some(0), |pair| pair.parse::<i8>().ok());
        let rest = rest.trim().replace("UTC", "Z");
        let is_known = rest.chars().all(|c| c.is_ascii_digit() || ".+-:Z".contains(c));
        match digits.len() {
            0 if rest.is_empty() => Some(self),
            4 | 6 if is_known => Some(Self { time: Some((field(0)?, field(2)?, field(4)?)), rest, ..self }),
            _ => None,
        }
    }
}

#[test]
fn a_readable_value_is_converted_by_the_habits_of_its_file() {
    for (class, text, others, expected) in [
        ("double", "1,012.63", &[][..], Some(("1012.63", true))),
        ("double", "-1.012,63", &[], Some(("-1012.63", true))),
        ("double", "1 012,5", &[], Some(("1012.5", true))),
        ("double", "1,500", &["2,25"], Some(("1.500", true))),
        ("double", "1,500", &["1,000,000"], Some(("1500", true))),
        ("double", "1,500", &["2,25", "3.5"], Some(("1.500", false))),
        ("double", "1,500", &[], Some(("1500", false))),
        ("double", "200 EUR", &[], Some(("200", false))),
        ("double", "1,2,3", &[], None),
        ("int", "1,500", &[], Some(("1500", true))),
        ("int", "456.5", &[], None),
        ("int", "3760000000000", &[], None),
        ("int", "1x2", &[], None),
        ("int", "3oo", &[], None),
        ("int", "I20", &[], None),
        ("int", "3oz", &[], Some(("3", false))),
        ("boolean", "ture", &[], Some(("true", true))),
        ("java.util.Date", "2010/02/01", &["2011-03-04"], Some(("2010-02-01", true))),
        (
            "java.util.Date",
            "2010/02/01",
            &["2011-03-04T10:00:00.000+0100"],
            Some(("2010-02-01T00:00:00.000+0100", true)),
        ),
        ("java.util.Date", "20100201T093000Z", &[], Some(("2010-02-01T09:30:00.000+0000", true))),
        ("java.util.Date", "20100201093000", &[], Some(("2010-02-01T09:30:00", true))),
        ("java.util.Date", "01.02.2010 9:30", &[], Some(("2010-02-01T09:30:00", true))),
        ("java.util.Date", "Feb 1, 2010", &[], Some(("2010-02-01", true))),
        ("java.util.Date", "02/01/2010", &["12/31/2010"], Some(("2010-02-01", true))),
        ("java.util.Date", "01/02/2010", &[], Some(("2010-02-01", false))),
        ("java.util.Date", "2010/02/30", &[], None),
        ("java.util.Date", "2010/02/01 9:30 PM", &[], None),
    ] {
        let (data_type, mut habits) = (DataType::standard("T", class), ValueHabits::default());
        others.iter().chain([&text]).for_each(|other| habits.learn(&data_type, other));
        let expected = expected.map(|(text, is_sure)| Conversion { text: text.to_owned(), is_sure });
        assert_eq!(data_type.convert(text, &habits), expected, "{text}");
    }
}
