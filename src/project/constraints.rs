//! Reads the files of constraints and rules that apply to a project.
