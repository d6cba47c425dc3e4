//! Shows the results of `classify` and `guard`.
