//! Output files that appear whole or not at all, and never replace the input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use file_id::FileId;
use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

use crate::problem::{Error, Result, ensure};

/// Tells a file under any of its names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Identity(FileId);

impl Identity {
    pub fn of(path: &Path) -> Option<Self> {
        path.is_file().then(|| file_id::get_file_id(path).ok().map(Self)).flatten()
    }
}

/// A new file beside the target, and the target with links resolved. None for a pipe or a device.
fn draft(path: &Path, input: Option<Identity>) -> Result<Option<(NamedTempFile, PathBuf)>> {
    ensure!(
        input.is_none() || Identity::of(path) != input,
        Io,
        "cannot write {}: it is the input file",
        path.display()
    );
    let old = fs::metadata(path).ok();
    ensure!(!old.as_ref().is_some_and(fs::Metadata::is_dir), Io, "cannot write {}: it is a folder", path.display());
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Ok(None);
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    // On Windows a new file takes its folder's permissions.
    #[cfg(unix)]
    builder.permissions(old.map_or(std::os::unix::fs::PermissionsExt::from_mode(0o666), |old| old.permissions()));
    let file = builder.prefix(".sqlp-").tempfile_in(folder);
    Ok(Some((file.map_err(|error| Error::io(path, "write", error.kind().into()))?, target)))
}

/// A file like the draft, but without a name, so that a process that is killed leaves nothing behind.
#[cfg(target_os = "linux")]
fn nameless(draft: &NamedTempFile) -> io::Result<(File, String)> {
    use rustix::fs::{Mode, OFlags};
    use std::os::fd::AsRawFd;

    let (folder, flags) = (draft.path().with_file_name(""), OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC);
    let file = File::from(rustix::fs::open(folder, flags, Mode::RUSR | Mode::WUSR)?);
    file.set_permissions(draft.as_file().metadata()?.permissions())?;
    let link = format!("/proc/self/fd/{}", file.as_raw_fd());
    fs::metadata(&link).map(|_| (file, link))
}

fn replace(target: &Path, draft: NamedTempFile, fill: impl Fn(&File) -> io::Result<()>) -> io::Result<()> {
    // Not every file system has such files.
    #[cfg(target_os = "linux")]
    if let Ok((file, link)) = nameless(&draft) {
        use rustix::fs::{AtFlags, CWD, linkat};

        let folder = draft.path().with_file_name("");
        draft.close()?;
        fill(&file)?;
        let name = |name: &Path| Ok(linkat(CWD, &link, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
        return Ok(tempfile::Builder::new().prefix(".sqlp-").make_in(folder, name)?.persist(target)?);
    }
    fill(draft.as_file())?;
    Ok(draft.persist(target).map(drop)?)
}

pub(super) fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-")
}

pub(super) fn check(path: &Path, input: Option<Identity>) -> Result<()> {
    if is_standard_output(path) { Ok(()) } else { draft(path, input).map(drop) }
}

/// Writes through gzip if the name ends in `.gz`. The path `-` is standard output.
pub(super) fn write(
    path: &Path,
    input: Option<Identity>,
    content: impl Fn(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::new(out);
        content(&mut out)?;
        out.flush()
    };
    if is_standard_output(path) {
        return match buffered(&mut io::stdout().lock()) {
            // A reader that has seen enough is no failure.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::io(Path::new("standard output"), "write to", error))
            }
            _ => Ok(()),
        };
    }
    let fill = |mut file: &File| {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            return buffered(&mut file);
        }
        let mut zipped = GzEncoder::new(file, Compression::default());
        buffered(&mut zipped)?;
        zipped.try_finish()
    };
    let written = match draft(path, input)? {
        Some((file, target)) => replace(&target, file, |file| fill(file).and_then(|()| file.sync_all())),
        None => File::create(path).and_then(|file| fill(&file)),
    };
    written.map_err(|error| Error::io(path, "write", error))
}
