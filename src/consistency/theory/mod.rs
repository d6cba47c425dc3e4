//! Layers, violation counts and application conditions.
