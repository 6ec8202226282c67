//! The command line.

mod arguments;
mod command;
mod console;

struct Plain;

impl console::Extension for Plain {}

fn main() -> std::process::ExitCode {
    command::run(arguments::command(), &Plain)
}
