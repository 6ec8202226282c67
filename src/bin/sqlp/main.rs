//! The command line: translation, no mathematics.

mod arguments;
mod console;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ArgMatches;
use console::Console;
use sqlp::{Observer, ProblemFile};

const NO_ANSWER: u8 = 1;
const BAD_INPUT: u8 = 2;

type Outcome = Result<ExitCode, Box<dyn std::error::Error>>;

fn path<'a>(matches: &'a ArgMatches, name: &str) -> &'a PathBuf {
    matches.get_one(name).expect("clap requires the argument")
}

fn solve(matches: &ArgMatches) -> Outcome {
    let (json, output) = (matches.get_flag("json"), matches.get_one::<PathBuf>("solution"));
    let options = arguments::options(matches)?;
    let mut file = ProblemFile::read(path(matches, "FILE"))?;
    matches.get_one::<PathBuf>("start").map(|start| file.read_start(start)).transpose()?;
    output.map(|output| file.check_output(output)).transpose()?;
    let piped = output.is_some_and(|output| output.as_os_str() == "-");
    let mut console = Console::new(json || piped)?;
    let solution = sqlp::solve_with(file.problem(), &options, &mut console)?;
    if json && !piped {
        console.result(&format!("{}\n", file.summary_json(&solution)));
    } else if options.get("printlevel")? > 0.0 {
        let objective = file.objective(&solution).map_or(String::new(), |value| format!(", objective {value:.9e}"));
        console.print(&format!(" the problem as the file states it: {}{objective}\n", file.verdict(&solution)));
    }
    match output {
        // The solution's JSON begins with the summary, so standard output is still one object.
        Some(output) if json && piped => file.write_solution_json(&solution, output)?,
        Some(output) => file.write_solution(&solution, output)?,
        None => {}
    }
    console.finish()?;
    Ok(if solution.status().is_answer() { ExitCode::SUCCESS } else { ExitCode::from(NO_ANSWER) })
}

fn convert(matches: &ArgMatches) -> Outcome {
    if ProblemFile::read(path(matches, "FILE"))?.write(path(matches, "OUT"))? < 0.0 {
        console::complain(
            "sqlp: this format states the problem the other way round, so its optimal value has the other sign\n",
        );
    }
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    let outcome = match arguments::command().get_matches().subcommand() {
        Some(("solve", matches)) => solve(matches),
        Some((_, matches)) => convert(matches),
        None => unreachable!("clap requires a subcommand"),
    };
    outcome.unwrap_or_else(|error| {
        console::complain(&format!("sqlp: {error}\n"));
        ExitCode::from(BAD_INPUT)
    })
}
