//! Runs `classify` and `guard`.
