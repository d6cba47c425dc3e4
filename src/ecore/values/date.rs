//! `EDate`, which EMF reads with Java's lenient date formats.

use jiff::civil;

use super::numbers::with_ascii_digits;

pub(super) const DAY: i128 = 86_400_000;
/// The calendar repeats after 400 years, which lets jiff count the days of years beyond its range.
pub(super) const DAYS_IN_400_YEARS: i128 = 146_097;
const EPOCH: civil::Date = civil::date(1970, 1, 1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Date {
    /// Since 1970. Without a zone, it is counted as if in UTC.
    pub millis: i128,
    /// Without one, the moment depends on the machine that loads the file.
    pub has_zone: bool,
}

/// The days from 1970 to the first of a month, which may lie outside its year.
pub(super) fn days_until(year: i128, month: i128) -> i128 {
    let (year, month) = (year + (month - 1).div_euclid(12), (month - 1).rem_euclid(12) + 1);
    let first = civil::date(year.rem_euclid(400) as i16, month as i8, 1);
    year.div_euclid(400) * DAYS_IN_400_YEARS + i128::from(first.duration_since(EPOCH).as_hours() / 24)
}

/// Takes a separator and the number after it.
fn field(rest: &mut &str, separator: &str) -> Option<i128> {
    let text = rest.strip_prefix(separator)?.trim_start_matches([' ', '\t']);
    let digits = text.strip_prefix('-').unwrap_or(text);
    let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    if after.len() == digits.len() {
        return None;
    }
    *rest = after;
    // Java keeps the low 32 bits of a longer number.
    Some((text[..text.len() - after.len()].parse::<i64>().unwrap_or(-1) as i32).into())
}

/// The minutes east of UTC that `+0100`, `GMT+01:00` or `UTC` stand for.
fn zone(text: &str) -> Option<i128> {
    let text = text.trim_start_matches([' ', '\t']);
    let (offset, separator) = match text.strip_prefix("GMT") {
        _ if text.starts_with("UTC") => return Some(0),
        Some(offset) if !offset.starts_with(['+', '-']) => return Some(0),
        Some(offset) => (offset, ":"),
        None => (text, ""),
    };
    let two_digits = |text: &str| text.get(..2).filter(|part| super::numbers::all_digits(part))?.parse::<i128>().ok();
    let digits = offset.strip_prefix(['+', '-'])?;
    let (hours, minutes) = (two_digits(digits)?, two_digits(digits[2..].strip_prefix(separator)?)?);
    (hours < 24 && minutes < 60).then(|| (hours * 60 + minutes) * if offset.starts_with('-') { -1 } else { 1 })
}

impl Date {
    /// EMF takes the longest of its formats that fits, and ignores whatever follows.
    pub fn parse(text: &str) -> Option<Self> {
        let text = with_ascii_digits(text);
        let rest = &mut &*text;
        let (year, month, day) = (field(rest, "")?, field(rest, "-")?, field(rest, "-")?);
        let mut millis = (days_until(year, month) + day - 1) * DAY;
        let mut offset = None;
        if let Some(hour) = field(rest, "T")
            && let Some(minute) = field(rest, ":")
        {
            millis += (hour * 60 + minute) * 60_000;
            if let Some(second) = field(rest, ":") {
                millis += second * 1000;
                if let Some(milli) = field(rest, ".") {
                    millis += milli;
                    offset = zone(rest);
                }
            }
        }
        Some(Self { millis: millis - offset.unwrap_or(0) * 60_000, has_zone: offset.is_some() })
    }

    /// As EMF writes it on a machine in UTC.
    pub fn spell(self) -> String {
        let (days, time) = (self.millis.div_euclid(DAY), self.millis.rem_euclid(DAY));
        let hours = jiff::SignedDuration::from_hours(days.rem_euclid(DAYS_IN_400_YEARS) as i64 * 24);
        let date = EPOCH.saturating_add(hours);
        format!(
            "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}{}",
            i128::from(date.year()) + days.div_euclid(DAYS_IN_400_YEARS) * 400,
            date.month(),
            date.day(),
            time / 3_600_000,
            time / 60_000 % 60,
            time / 1000 % 60,
            time % 1000,
            if self.has_zone { "+0000" } else { "" }
        )
    }
}
