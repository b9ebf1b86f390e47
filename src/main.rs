//! The `mailidx` command.

fn main() -> std::process::ExitCode {
    mailidx::run_command_line()
}
