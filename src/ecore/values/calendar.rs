//! The dates, times and durations of XML Schema.

use std::cmp::Ordering;

use bigdecimal::num_bigint::BigInt;

use super::date::{DAY, DAYS_IN_400_YEARS, days_until};
use super::numbers::all_digits;

/// Which fields a calendar value has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fields {
    DateTime,
    Date,
    Time,
    YearMonth,
    Year,
    MonthDay,
    Month,
    Day,
}

impl Fields {
    const ALL: [Self; 8] =
        [Self::DateTime, Self::Date, Self::Time, Self::YearMonth, Self::Year, Self::MonthDay, Self::Month, Self::Day];

    /// A letter stands for a field, and anything else for itself.
    fn format(self) -> &'static str {
        match self {
            Self::DateTime => "Y-M-DTh:m:s",
            Self::Date => "Y-M-D",
            Self::Time => "h:m:s",
            Self::YearMonth => "Y-M",
            Self::Year => "Y",
            Self::MonthDay => "--M-D",
            Self::Month => "--M",
            Self::Day => "---D",
        }
    }

    pub(super) fn earliest(self) -> &'static str {
        match self {
            Self::DateTime => "1970-01-01T00:00:00Z",
            Self::Date => "1970-01-01",
            Self::Time => "00:00:00",
            Self::YearMonth => "1970-01",
            Self::Year => "1970",
            Self::MonthDay => "--01-01",
            Self::Month => "--01",
            Self::Day => "---01",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Calendar {
    pub fields: Fields,
    /// Since 1970, in UTC if it has a zone.
    seconds: BigInt,
    /// The digits after the point, without final zeros.
    fraction: String,
    has_zone: bool,
}

fn two_digits(rest: &mut &str) -> Option<i128> {
    let (digits, after) = rest.split_at_checked(2).filter(|(digits, _)| all_digits(digits))?;
    *rest = after;
    digits.parse().ok()
}

fn digits<'a>(rest: &mut &'a str) -> &'a str {
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    *rest = after;
    digits
}

fn skip(rest: &mut &str, prefix: char) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}

/// The minutes east of UTC.
fn zone(mut rest: &str) -> Option<i128> {
    if rest == "Z" {
        return Some(0);
    }
    let sign = if skip(&mut rest, '-') { -1 } else { skip(&mut rest, '+').then_some(1)? };
    let hours = two_digits(&mut rest)?;
    let minutes = hours * 60 + skip(&mut rest, ':').then(|| two_digits(&mut rest))??;
    (rest.is_empty() && minutes <= 14 * 60).then_some(sign * minutes)
}

impl Calendar {
    /// EMF loads a value with any fields for any of these types. Only validation tells them apart.
    pub fn parse(text: &str) -> Option<Self> {
        Fields::ALL.into_iter().find_map(|fields| Self::parse_as(text, fields))
    }

    fn parse_as(mut rest: &str, fields: Fields) -> Option<Self> {
        // A leap year and a long month leave room for any day.
        let (mut year, mut month, mut day) = (BigInt::from(1972), 1, 1);
        let (mut hour, mut minute, mut second, mut fraction) = (0, 0, 0, "");
        for symbol in fields.format().chars() {
            match symbol {
                'Y' => {
                    let sign = if skip(&mut rest, '-') { -1 } else { 1 };
                    let size = Some(digits(&mut rest)).filter(|digits| digits.len() >= 4)?;
                    year = sign * size.parse::<BigInt>().ok().filter(|size| *size != BigInt::ZERO)?;
                }
                'M' => month = two_digits(&mut rest)?,
                'D' => day = two_digits(&mut rest)?,
                'h' => hour = two_digits(&mut rest)?,
                'm' => minute = two_digits(&mut rest)?,
                's' => {
                    second = two_digits(&mut rest)?;
                    if skip(&mut rest, '.') {
                        fraction = Some(digits(&mut rest)).filter(|digits| !digits.is_empty())?;
                    }
                }
                _ => skip(&mut rest, symbol).then_some(())?,
            }
        }
        let offset = if rest.is_empty() { None } else { Some(zone(rest)?) };
        let (cycles, year) = (&year / 400, i128::try_from(&year % 400).ok()?);
        let first = days_until(year, month);
        let is_day = (1..=12).contains(&month) && (1..=days_until(year, month + 1) - first).contains(&day);
        let is_time = (hour < 24 && minute < 60 && second <= 60) || (hour, minute, second) == (24, 0, 0);
        (is_day && is_time).then(|| Self {
            fields,
            seconds: (cycles * DAYS_IN_400_YEARS + first + day - 1) * (DAY / 1000)
                + (hour * 60 + minute - offset.unwrap_or(0)) * 60
                + second,
            fraction: fraction.trim_end_matches('0').to_owned(),
            has_zone: offset.is_some(),
        })
    }

    /// A value without a zone is taken to be in UTC.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        (self.fields == other.fields).then(|| (&self.seconds, &self.fraction).cmp(&(&other.seconds, &other.fraction)))
    }

    /// A text that equal values share.
    pub fn canonical(&self) -> String {
        format!("{:?} {}.{}{}", self.fields, self.seconds, self.fraction, if self.has_zone { "Z" } else { "" })
    }
}

/// Supplies what other notations leave out of a time: the `T`, the seconds, and the colon in a zone.
pub(super) fn mend_calendar(text: &str, fields: Fields) -> String {
    let (date, time) = match (fields, text.split_once(['T', ' '])) {
        (Fields::DateTime, Some((date, time))) => (format!("{date}T"), time),
        (Fields::Time, _) => (String::new(), text),
        // The form of XML Schema's first edition.
        (Fields::Month, _) => return text.strip_suffix("--").unwrap_or(text).to_owned(),
        _ => return text.to_owned(),
    };
    let (clock, zone) = time.split_at(time.find(['+', '-', 'Z']).unwrap_or(time.len()));
    let seconds = if clock.matches(':').count() == 1 { ":00" } else { "" };
    match zone.split_at_checked(3) {
        Some((hours, minutes)) if minutes.len() == 2 => format!("{date}{clock}{seconds}{hours}:{minutes}"),
        _ => format!("{date}{clock}{seconds}{zone}"),
    }
}

/// The length of a duration in seconds, with a month as a twelfth of the mean year.
pub(super) fn parse_duration(mut rest: &str) -> Option<f64> {
    const MONTH: f64 = 2_629_746.0;
    let sign = if skip(&mut rest, '-') { -1.0 } else { 1.0 };
    let rest = rest.strip_prefix('P').filter(|rest| !rest.is_empty() && !rest.ends_with('T'))?;
    let (date, time) = rest.split_once('T').unwrap_or((rest, ""));
    let date_units = [('Y', 12.0 * MONTH), ('M', MONTH), ('D', 86_400.0)];
    let mut seconds = 0.0;
    for (mut part, units) in [(date, date_units), (time, [('H', 3600.0), ('M', 60.0), ('S', 1.0)])] {
        for (unit, length) in units {
            let Some((number, after)) = part.split_once(unit) else { continue };
            if !all_digits(&number.replacen('.', "", usize::from(unit == 'S'))) {
                return None;
            }
            seconds += number.parse::<f64>().ok()? * length;
            part = after;
        }
        if !part.is_empty() {
            return None;
        }
    }
    Some(sign * seconds)
}
