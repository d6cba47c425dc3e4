//! The `emfix` program.

fn main() -> std::process::ExitCode {
    emfix::main()
}
