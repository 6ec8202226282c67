//! `csdp PROBLEM [SOLUTION [START]]`: the command as the callers of CSDP's program expect it, when it is started under that name.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::Path;
use std::process::ExitCode;

use sqlp::{Observer, Options, ProblemFile, Solution, Status};

use crate::console::{self, Console, Extension};

const PARAMETERS: &str = "param.csdp";
/// These steer CSDP's own iteration, and have no effect here.
const IGNORED: [&str; 9] =
    ["minstepfrac", "maxstepfrac", "minstepp", "minstepd", "usexzgap", "tweakgap", "affine", "perturbobj", "fastmode"];
/// A point within so many times the tolerance is a partial success.
const PARTIAL: f64 = 1e3;
/// Rounding rules out a tolerance below this, so a partial success is measured from here.
const ROUNDING: f64 = 1e-13;
/// With a larger `inftol`, a feasible problem could pass for infeasible.
const LOOSEST_CERTIFICATE: f64 = 1e-6;

/// CSDP's exit statuses for a run that cannot be made.
const BAD_USAGE: u8 = 200;
const BAD_PROBLEM: u8 = 201;
const BAD_START: u8 = 202;
const NOT_WRITTEN: u8 = 204;
const NO_MEMORY: u8 = 205;
const INTERNAL: u8 = 206;

type Failure = (u8, String);

fn with<E: ToString>(status: u8) -> impl Fn(E) -> Failure {
    move |error| (status, error.to_string())
}

pub fn is_called() -> bool {
    let program = std::env::args_os().next().unwrap_or_default();
    Path::new(&program).file_stem().is_some_and(|name| name.eq_ignore_ascii_case("csdp"))
}

/// The options that the text of a parameter file asks for. Of several tolerances, the strictest holds.
fn options(text: &str) -> Result<Options, String> {
    let (mut options, mut gaps, mut certificates) = (Options::default(), Vec::new(), Vec::new());
    // Callers round the answer to rationals. So they need the point well inside the optimal face, which only this method finds.
    options.set("method", 1.0).map_err(|error| error.to_string())?;
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let (line, fault) =
            (line.split('#').next().unwrap_or_default().trim(), |cause: String| format!("line {number}: {cause}"));
        if line.is_empty() {
            continue;
        }
        let setting = line
            .split_once('=')
            .and_then(|(name, value)| Some((name.trim().to_lowercase(), value.trim().parse::<f64>().ok()?)));
        let Some((name, value)) = setting.filter(|&(_, value)| value >= 0.0) else {
            return Err(fault(format!("expected name=number, with a number of 0 or more, but found '{line}'")));
        };
        match &*name {
            "axtol" | "atytol" | "objtol" => gaps.push(value),
            "pinftol" | "dinftol" => certificates.push(value.recip().min(LOOSEST_CERTIFICATE)),
            "maxiter" => options.set("maxit", value).map_err(|error| fault(error.to_string()))?,
            "printlevel" => {
                options.set("printlevel", 3.0 * f64::from(value > 0.0)).map_err(|error| fault(error.to_string()))?
            }
            name if IGNORED.contains(&name) => {}
            name => console::complain(&format!(
                "csdp: {PARAMETERS}: {}\n",
                fault(format!("'{name}' is no parameter, and is ignored"))
            )),
        }
    }
    for (name, values) in [("gaptol", gaps), ("inftol", certificates)] {
        values
            .into_iter()
            .reduce(f64::min)
            .map(|value| options.set(name, value))
            .transpose()
            .map_err(|error| error.to_string())?;
    }
    Ok(options)
}

/// CSDP's exit status, and the line that scripts look for.
fn outcome(solution: &Solution, tolerance: f64) -> (u8, &'static str) {
    let figure = |name: &str| solution.info(name).unwrap_or(f64::NAN);
    match (solution.status(), figure("outcome") as i32) {
        (Status::Optimal, _) => (0, "Success: SDP solved"),
        (_, 1) => (1, "Success: SDP is primal infeasible"),
        (_, 2) => (2, "Success: SDP is dual infeasible"),
        (Status::Interrupted, _) => (10, "Failure: return code is 10"),
        (_, code) if code == 0 || figure("error") <= PARTIAL * tolerance.max(ROUNDING) => {
            (3, "Partial Success: SDP solved with reduced accuracy")
        }
        (Status::IterationLimit, _) => (4, "Failure: return code is 4"),
        (Status::NotPositiveDefinite | Status::NoDirection, _) => (8, "Failure: return code is 8"),
        _ => (7, "Failure: return code is 7"),
    }
}

fn solve(paths: &[OsString], extension: &dyn Extension) -> Result<u8, Failure> {
    let (problem, output, start) = match paths {
        [problem, rest @ ..] if rest.len() <= 2 => (problem, rest.first(), rest.get(1)),
        _ => {
            return Err((
                BAD_USAGE,
                "this is sqlp, standing in for CSDP. Usage: csdp PROBLEM [SOLUTION [START]]".into(),
            ));
        }
    };
    let text = match std::fs::read(PARAMETERS) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        read => read.map_err(|error| error.to_string()),
    };
    let options = text.and_then(|text| options(&String::from_utf8_lossy(&text)));
    let options = options.map_err(|cause| (BAD_USAGE, format!("{PARAMETERS}: {cause}")))?;
    let mut file = ProblemFile::read(problem).map_err(with(BAD_PROBLEM))?;
    start.map(|start| file.read_start(start)).transpose().map_err(with(BAD_START))?;
    output.map(|output| file.check_output(output)).transpose().map_err(with(NOT_WRITTEN))?;

    let mut console = Console::new(false, None, extension).map_err(with(INTERNAL))?;
    let solution = sqlp::solve_with(file.problem(), &options, &mut console)
        .map_err(|error| with(if error.kind() == sqlp::ErrorKind::TooLarge { NO_MEMORY } else { INTERNAL })(error))?;
    let option = |name: &str| options.get(name).map_err(with(INTERNAL));
    let (status, line) = outcome(&solution, option("gaptol")?);
    if option("printlevel")? > 0.0 {
        console.print(&format!("{line}\n"));
        // CSDP maximises what sqlp minimises.
        for (side, value) in
            ["Primal", "Dual"].into_iter().zip(solution.objectives()).filter(|_| !matches!(status, 1 | 2))
        {
            console.print(&format!("{side} objective value: {:.7e} \n", -value));
        }
    }
    output.map(|output| file.write_solution_as_csdp(&solution, output)).transpose().map_err(with(NOT_WRITTEN))?;
    console.finish().map_err(with(NOT_WRITTEN))?;
    Ok(status)
}

pub fn run(extension: &dyn Extension) -> ExitCode {
    ExitCode::from(solve(&Vec::from_iter(std::env::args_os().skip(1)), extension).unwrap_or_else(|(status, cause)| {
        console::complain(&format!("csdp: {cause}\n"));
        status
    }))
}
