//! The command line.

mod arguments;
mod command;
mod console;
mod csdp;

struct Plain;

impl console::Extension for Plain {}

fn main() -> std::process::ExitCode {
    if csdp::is_called() { csdp::run(&Plain) } else { command::run(arguments::command(), &Plain) }
}
