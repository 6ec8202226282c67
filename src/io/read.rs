//! Tells a file's format, and hands it to its reader.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::file::ProblemFile;
use super::output::Identity;
use super::{cbf, cbf_form, checkpoint, mat_file, sdpa, sedumi, solution_reader, source, text};
use crate::problem::{Error, Side, ensure};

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
            return cbf_form::convert(sedumi::parse(&bytes)?);
        }
        let (text, name) = (source::decode(bytes)?, name.trim_end_matches(".gz"));
        let first = text::Lines::new(&text).find(|line| !line.is_comment());
        ensure!(first.is_some(), Format, "the file is empty, or holds only comments");
        let starts_with_word = first.is_some_and(|line| line.text[0].is_ascii_alphabetic());
        if cbf::is_keyword(first) || (starts_with_word && name.ends_with(".cbf")) {
            cbf_form::convert(cbf::parse(&text)?)
        } else {
            sdpa::parse(&text, name)
        }
    }
}
