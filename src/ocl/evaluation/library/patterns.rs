//! Java's regular expressions, translated for `fancy-regex`.

use std::cell::RefCell;
use std::rc::Rc;

use fancy_regex::{Regex, RegexBuilder};
use rustc_hash::FxHashMap;

use crate::ocl::value::Stop;

/// The steps back that one match may take. Only look-arounds and back-references need any.
const BACKTRACKING: usize = 100_000;
/// Patterns may be computed, so only so many stay compiled.
const REMEMBERED: usize = 256;

/// In Java these are ASCII only.
const CLASSES: [(&str, &str); 17] = [
    ("d", "0-9"),
    ("w", "0-9A-Z_a-z"),
    ("s", r" \t\n\x0B\x0C\r"),
    ("h", r" \t\xA0"),
    ("p{Lower}", "a-z"),
    ("p{Upper}", "A-Z"),
    ("p{ASCII}", r"\x00-\x7F"),
    ("p{Alpha}", "A-Za-z"),
    ("p{Digit}", "0-9"),
    ("p{Alnum}", "0-9A-Za-z"),
    ("p{Punct}", r"!-/:-@\[-`{-~"),
    ("p{Graph}", "!-~"),
    ("p{Print}", " -~"),
    ("p{Blank}", r" \t"),
    ("p{Cntrl}", r"\x00-\x1F\x7F"),
    ("p{XDigit}", "0-9A-Fa-f"),
    ("p{Space}", r" \t\n\x0B\x0C\r"),
];

thread_local! {
    static COMPILED: RefCell<FxHashMap<String, [Option<Rc<Regex>>; 2]>> = RefCell::default();
}

/// The expression for a pattern, which with `is_whole` must match all of a text.
pub fn compiled(pattern: &str, is_whole: bool) -> Result<Rc<Regex>, Stop> {
    COMPILED.with_borrow_mut(|all| {
        if let Some(regex) = all.get(pattern).and_then(|both| both[usize::from(is_whole)].clone()) {
            return Ok(regex);
        }
        let own = translate(pattern);
        let source = if is_whole { format!(r"\A(?:{own})\z") } else { own };
        let regex = RegexBuilder::new(&source).backtrack_limit(BACKTRACKING).build();
        let regex = Rc::new(regex.map_err(|_| Stop::Unknown("a pattern that emfix cannot read"))?);
        if all.len() == REMEMBERED {
            all.clear();
        }
        all.entry(pattern.to_owned()).or_default()[usize::from(is_whole)] = Some(Rc::clone(&regex));
        Ok(regex)
    })
}

fn translate(pattern: &str) -> String {
    let (mut out, mut rest, mut depth) = (String::new(), pattern, 0_usize);
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '\\' => escape(&mut rest, &mut out, depth > 0),
            '.' if depth == 0 && !pattern.contains("(?s") => out += r"[^\n\r]",
            // Java has no operators for a difference.
            '~' if depth > 0 => out += r"\~",
            '-' if depth > 0 && out.ends_with('-') => out += r"\-",
            _ => {
                depth = (depth + usize::from(c == '[')).saturating_sub(usize::from(c == ']'));
                out.push(c);
            }
        }
    }
    out
}

/// Takes what follows a backslash.
fn escape(rest: &mut &str, out: &mut String, is_in_class: bool) {
    let Some(letter) = rest.chars().next() else { return out.push('\\') };
    let after = &rest[letter.len_utf8()..];
    let is_class = |name: &str| name.starts_with(letter.to_ascii_lowercase()) && after.starts_with(&name[1..]);
    *rest = after;
    if let Some((name, members)) = CLASSES.iter().find(|class| is_class(class.0)) {
        *out += &format!("[{}{members}]", if letter.is_ascii_uppercase() { "^" } else { "" });
        *rest = &after[name.len() - 1..];
        if let Some(after_dash) = rest.strip_prefix('-').filter(|_| is_in_class) {
            *out += r"\-";
            *rest = after_dash;
        }
    } else if letter == 'Q' {
        let (quoted, after) = after.split_once(r"\E").unwrap_or((after, ""));
        quoted.chars().for_each(|c| *out += &format!(r"\x{{{:X}}}", c as u32));
        *rest = after;
    } else if letter.is_ascii_alphanumeric() {
        out.extend(['\\', letter]);
    } else {
        *out += &format!(r"\x{{{:X}}}", letter as u32);
    }
}
