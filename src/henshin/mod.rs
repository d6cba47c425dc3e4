//! Rules from and to Henshin.
