//! Compares objects that Java has serialised, as the keys in a path may be.

/// How anything that Java has serialised begins, how a string does, and how any other object does.
const STREAM: &str = "ACED0005";
const STRING: &str = "ACED000574";
const OBJECT: &str = "ACED00057372";

/// `java.lang.`, which follows the two bytes for the length of the class's name.
const JAVA_LANG: &str = "6A6176612E6C616E672E";

/// The end of the description of a class, after which its values stand.
const END_OF_CLASS: &str = "7870";

/// Java serialises equal objects in more than one way, but not a string or the value of a boxed primitive.
pub fn may_be_equal_objects(first: &str, second: &str) -> bool {
    let (first, second) = (first.to_ascii_uppercase(), second.to_ascii_uppercase());
    if first == second {
        return true;
    }
    has_other_forms(&first) && has_other_forms(&second) && boxed_value(&first) == boxed_value(&second)
}

fn has_other_forms(text: &str) -> bool {
    text.starts_with(STREAM) && !text.starts_with(STRING) && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn boxed_value(text: &str) -> Option<&str> {
    let name = text.strip_prefix(OBJECT)?.get(4..)?;
    name.strip_prefix(JAVA_LANG)?.split_once(END_OF_CLASS).map(|(_, value)| value)
}
