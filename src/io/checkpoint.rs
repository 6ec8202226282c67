//! Checkpoints: a line that names the format, a line of JSON with its version and the lengths of six vectors, their
//! numbers in binary, and a checksum. `docs/files.md` has the details.

use std::io::{self, Write};

use flate2::{Crc, CrcWriter};
use serde_json::{Value, json};

use crate::problem::{Checkpoint, Embedding, Error, ErrorKind, Problem, Result, SavedRun, Snapshot, ensure};

pub(super) const MAGIC: &[u8] = b"sqlp checkpoint\n";
const VERSION: u64 = 1;

pub(super) fn write(Checkpoint { run, point }: &Checkpoint, out: &mut dyn Write) -> io::Result<()> {
    let (one, iterate) = (std::slice::from_ref, &run.iterate);
    let vectors = [&point.x[..], one(&point.y), &point.z, one(&iterate.x), one(&iterate.y), one(&iterate.z)];
    let header = json!({
        "version": VERSION,
        "lengths": vectors.map(|blocks| blocks.iter().map(Vec::len).sum::<usize>()),
        "fingerprint": run.fingerprint,
        "homogeneous": run.embedding == Embedding::Homogeneous,
        "thrifty": run.is_inexact,
        "kappa": iterate.kappa,
    });
    let mut out = CrcWriter::new(out);
    out.write_all(MAGIC)?;
    writeln!(out, "{header}")?;
    for run in vectors.into_iter().flatten().flat_map(|block| block.chunks(1 << 13)) {
        out.write_all(run.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().as_flattened())?;
    }
    let sum = out.crc().sum();
    out.write_all(&sum.to_le_bytes())
}

fn damaged() -> Error {
    Error::new(ErrorKind::Format, "the checkpoint is damaged, or cut short")
}

fn vectors(header: &Value, mut numbers: &[u8]) -> Option<[Vec<f64>; 6]> {
    let vector = |length: &Value| {
        let bytes = numbers.split_off(..usize::try_from(length.as_u64()?).ok()?.checked_mul(8)?)?;
        Some(bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect())
    };
    header["lengths"].as_array()?.iter().map(vector).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn saved_run(header: &Value, [x, y, z]: [Vec<f64>; 3]) -> Option<SavedRun> {
    Some(SavedRun {
        fingerprint: header["fingerprint"].as_u64()?.try_into().ok()?,
        embedding: if header["homogeneous"].as_bool()? { Embedding::Homogeneous } else { Embedding::PathFollowing },
        is_inexact: header["thrifty"].as_bool()?,
        iterate: Snapshot { x, y, z, kappa: header["kappa"].as_f64()? },
    })
}

/// Makes it the problem's start.
pub(super) fn read(bytes: &[u8], problem: &mut Problem) -> Result<()> {
    let (content, stated_sum) = bytes.split_last_chunk().ok_or_else(damaged)?;
    let mut lines = content.splitn(3, |&byte| byte == b'\n').skip(1);
    let header: Value = lines.next().and_then(|line| serde_json::from_slice(line).ok()).ok_or_else(damaged)?;
    let version = header["version"].as_u64().ok_or_else(damaged)?;
    ensure!(version == VERSION, Format, "the checkpoint has format version {version}, which needs a later sqlp");
    let mut sum = Crc::new();
    sum.update(content);
    let numbers = lines.next().filter(|_| sum.sum() == u32::from_le_bytes(*stated_sum));
    let [x, y, z, iterate @ ..] = numbers.and_then(|numbers| vectors(&header, numbers)).ok_or_else(damaged)?;
    let run = saved_run(&header, iterate).ok_or_else(damaged)?;
    ensure!(
        y.len() == problem.b.len() && x.len() == problem.blocks.iter().map(|block| block.len()).sum::<usize>(),
        Format,
        "this is no checkpoint of a problem of this shape"
    );
    problem.set_start(&x, &y, &z)?;
    problem.saved_run = Some(run);
    Ok(())
}
