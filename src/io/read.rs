//! Tells a file's format, and hands it to its reader.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::file::ProblemFile;
use super::output::Identity;
use super::{cbf, cbf_form, checkpoint, mat_file, mps, sdpa, sdpa_complex, sedumi, solution_reader, source, text};
use crate::linalg::memory;
use crate::problem::{Error, ErrorKind, Side, ensure};

impl ProblemFile {
    /// Reads a file, gzipped or not. The path `-` is standard input.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (file, name, source) = if path == Path::new("-") {
            (Self::parse(std::io::stdin().lock(), ""), "standard input".into(), Identity::of(Path::new("/dev/stdin")))
        } else {
            let reader = File::open(path).map_err(|error| Error::io(path, "open", error))?;
            (Self::parse(reader, &path.to_string_lossy().to_lowercase()), path.to_string_lossy(), Identity::of(path))
        };
        Ok(Self { source, ..file.map_err(|error| error.within(name))? })
    }

    /// Reads the problem's start from a file that `write_solution` or `write_checkpoint` wrote, or one in CSDP's layout.
    pub fn read_start(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let bytes = if path == Path::new("-") {
            source::load(std::io::stdin().lock())
        } else {
            source::load(File::open(path).map_err(|error| Error::io(path, "open", error))?)
        };
        let set = bytes.and_then(|bytes| {
            if bytes.starts_with(checkpoint::MAGIC) {
                return checkpoint::read(&bytes, &mut self.problem);
            }
            let start = solution_reader::parse(self, &source::decode(bytes)?)?;
            self.problem.set_start(&start.x.concat(), &start.y, &start.z.concat())
        });
        set.map_err(|error| error.within(path.display()))
    }

    /// Reads from anything, and tells the format by the content.
    pub fn from_reader(reader: impl Read) -> Result<Self, Error> {
        Self::parse(reader, "")
    }

    fn parse(reader: impl Read, name: &str) -> Result<Self, Error> {
        let bytes = source::load(reader)?;
        ensure!(
            !bytes.starts_with(checkpoint::MAGIC),
            Format,
            "this is a checkpoint: give it as the start of its problem"
        );
        let mut file = Self::parse_bytes(bytes, name)?;
        file.problem.constant = file.sign * file.offset;
        file.problem.side = Some(if file.dual_form { Side::Dual } else { Side::Primal });
        Ok(file)
    }

    fn parse_bytes(bytes: Vec<u8>, name: &str) -> Result<Self, Error> {
        if bytes.starts_with(mat_file::MAGIC) {
            return cbf_form::convert(memory::catching(|| sedumi::parse(&bytes))??);
        }
        let (text, name) = (source::decode(bytes)?, name.trim_end_matches(".gz"));
        let first = text::Lines::new(&text).find(|line| !line.is_comment());
        ensure!(first.is_some(), Format, "the file is empty, or holds only comments");
        let starts_with_word = first.is_some_and(|line| line.text[0].is_ascii_alphabetic());
        let foreign = first.and_then(|line| foreign_format(line.text, name));
        if first.is_some_and(|line| mps::begins(&line)) && !is_cbf(&text) {
            cbf_form::convert(mps::parse(&text)?)
        } else if cbf::is_keyword(first) || (starts_with_word && name.ends_with(".cbf")) {
            cbf_form::convert(cbf::parse(&text)?)
        } else if starts_with_word && [".mps", ".qps"].iter().any(|ending| name.ends_with(ending)) {
            cbf_form::convert(mps::parse(&text)?)
        } else if sdpa_complex::is_complex(&text) && foreign.is_none() {
            cbf_form::convert(sdpa_complex::parse(&text)?)
        } else {
            sdpa::parse(&text, name).map_err(|error| match foreign {
                Some(format) => Error::new(
                    ErrorKind::Format,
                    format!("this looks like {format}, which sqlp does not read: save the problem as MPS, CBF or SDPA"),
                ),
                None => error,
            })
        }
    }
}

/// Both CBF and MPS can begin with OBJSENSE, but only MPS has ROWS.
fn is_cbf(text: &[u8]) -> bool {
    let mut lines = text::Lines::new(text).filter(|line| !line.is_comment());
    cbf::is_keyword(lines.clone().next()) && !lines.any(|line| line.text.trim_ascii_end().eq_ignore_ascii_case(b"ROWS"))
}

/// A format that is recognised only to be refused by name, from the file's first line or the ending of its name.
fn foreign_format(first: &[u8], name: &str) -> Option<&'static str> {
    const FORMATS: [(&str, &[&str], &[&str]); 6] = [
        ("an LP file", &["\\", "min", "max", "/*"], &[".lp"]),
        ("JSON, such as MathOptFormat", &["{\""], &[".json"]),
        ("AMPL's format", &["g3 ", "b3 "], &[".nl", ".mod"]),
        ("XML, such as OSiL", &["<"], &[".osil"]),
        ("one of MOSEK's formats", &["task", "[comment]"], &[".ptf", ".opf"]),
        ("a GAMS model", &["$"], &[".gms"]),
    ];
    let first = String::from_utf8_lossy(first).trim_end().to_lowercase();
    let fits = |&(_, starts, endings): &(&str, &[&str], &[&str])| {
        starts.iter().any(|start| first.starts_with(start) || (first == "{" && start.starts_with('{')))
            || (endings.iter().any(|ending| name.ends_with(ending)) && !first.starts_with(|c: char| c.is_ascii_digit()))
    };
    FORMATS.into_iter().find(fits).map(|format| format.0)
}
