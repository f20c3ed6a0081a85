//! Delivers results: to a stream, or to a plain file that is never left half written.

use crate::Failure;
use crate::extension::Contents;
use anstream::stream::RawStream;
use anstream::{AutoStream, ColorChoice};
use legit_core::temporary::Folder;
use legit_rt::Waiting;
use legit_source::Source;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;
/// What a Git folder holds its state in.
const GIT_FILES: [&str; 6] = ["HEAD", "config", "objects", "packed-refs", "refs", "reftable"];

pub fn print(text: &str) -> Result<(), Failure> {
    Output::STDOUT.write(text.as_bytes())
}

/// `text` without its colours, unless `stream` shows them.
pub fn styled_for(stream: AutoStream<impl RawStream>, text: String) -> String {
    match stream.current_choice() {
        ColorChoice::AlwaysAnsi => text,
        _ => anstream::adapter::strip_str(&text).to_string(),
    }
}

/// A place for a result, which has been checked before the work starts.
pub struct Output<'a> {
    /// As the user gave it.
    name: Option<&'a Path>,
    destination: Destination,
}

enum Destination {
    /// One that is already open. Its file may be a plain one, but the shell decides where in it we
    /// write.
    Descriptor(i32),
    /// A device, a pipe, or a descriptor of another process.
    Stream(PathBuf),
    /// A plain file, or none yet. No symbolic link is left in the path.
    File(PathBuf),
}

impl<'a> Output<'a> {
    const STDOUT: Self = Self { name: None, destination: Destination::Descriptor(1) };

    /// Refuses a `target` that would destroy a source of `program`, or misname the `contents`.
    pub fn new(
        target: Option<&'a Path>,
        contents: Contents,
        program: &Source,
    ) -> Result<Self, Failure> {
        let Some(target) = target.filter(|&target| target != "-") else { return Ok(Self::STDOUT) };
        refuse_source(target, program)?;
        let destination = resolve(target).map_err(|error| unwritable(target, &error))?;
        if let Destination::File(file) = &destination {
            contents.check(target)?;
            contents.check(file)?;
        }
        Ok(Self { name: Some(target), destination })
    }

    /// The file itself, or stdout for `-`.
    pub fn in_place(path: &'a Path) -> Result<Self, Failure> {
        if path == "-" {
            return Ok(Self::STDOUT);
        }
        let destination = resolve(path).map_err(|error| unwritable(path, &error))?;
        Ok(Self { name: Some(path), destination })
    }

    pub fn is_file(&self) -> bool {
        matches!(self.destination, Destination::File(_))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.destination, Destination::Descriptor(1)) && io::stdout().is_terminal()
    }

    pub fn write(&self, bytes: &[u8]) -> Result<(), Failure> {
        self.deliver(bytes, false)
    }

    pub fn write_executable(&self, bytes: &[u8]) -> Result<(), Failure> {
        self.deliver(bytes, true)
    }

    fn deliver(&self, bytes: &[u8], is_executable: bool) -> Result<(), Failure> {
        let write = |stream: Box<dyn Write>| {
            let mut stream = Waiting(stream);
            stream.write_all(bytes).and_then(|()| stream.flush())
        };
        let result = match &self.destination {
            Destination::Descriptor(1) => write(Box::new(io::stdout().lock())),
            Destination::Descriptor(2) => write(Box::new(io::stderr().lock())),
            Destination::Descriptor(number) => {
                duplicate(*number).and_then(|file| write(Box::new(file)))
            }
            Destination::Stream(path) => append_to(path).and_then(|file| write(Box::new(file))),
            Destination::File(path) => replace(path, bytes, is_executable),
        };
        match (result, self.name) {
            (Err(error), _) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            (Err(error), Some(name)) => Err(unwritable(name, &error)),
            (Err(error), None) => Err(Failure::new(format!("cannot write the output: {error}"))),
            (Ok(()), _) => Ok(()),
        }
    }
}

pub fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::new(format!("cannot write `{}`: {error}", path.display()))
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// The failure for an output that is `what`, and so must not be written.
pub fn refusal(target: &Path, what: &str) -> Failure {
    Failure::with_help(
        format!("the output `{}` is {what}", target.display()),
        "name another file with `-o`",
    )
}

fn refuse_source(target: &Path, program: &Source) -> Result<(), Failure> {
    let (own, others) = program.files();
    let is_inside = |folder: PathBuf| {
        folder
            .canonicalize()
            .is_ok_and(|folder| target.canonicalize().is_ok_and(|file| file.starts_with(folder)))
    };
    let is_freestanding = own.join("HEAD").is_file() && own.join("objects").is_dir();
    let what = if is_same_file(own, target) {
        "the program itself"
    } else if others.iter().any(|other| is_same_file(other, target)) {
        "a file that the program includes or is preloaded with"
    } else if target.is_dir() || target.to_string_lossy().ends_with(std::path::is_separator) {
        "a folder"
    } else if is_inside(own.join(".git"))
        || (is_freestanding && GIT_FILES.iter().any(|name| is_inside(own.join(name))))
    {
        "a part of the program's repository"
    } else {
        return Ok(());
    };
    Err(refusal(target, what))
}

/// Follows symbolic links one at a time, since the last of them may dangle or be a descriptor.
fn resolve(target: &Path) -> io::Result<Destination> {
    let own_process = Path::new("/proc/self").canonicalize();
    let mut path = std::path::absolute(target)?;
    for _ in 0..MAX_LINKS {
        let folder = path.parent().unwrap_or(&path).canonicalize()?;
        let name = path.file_name().ok_or(ErrorKind::IsADirectory)?;
        if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
        {
            // If it is not open now, a file of our own may get its number later.
            path.metadata()?;
            let is_own =
                folder.starts_with("/dev") || own_process.is_ok_and(|own| folder.starts_with(own));
            let number = name.to_str().and_then(|name| name.parse().ok()).filter(|_| is_own);
            return Ok(number.map_or(Destination::Stream(path.clone()), Destination::Descriptor));
        }
        path = folder.join(name);
        match path.read_link() {
            Ok(link) => path = folder.join(link),
            Err(_) if path.exists() && !path.is_file() => return Ok(Destination::Stream(path)),
            Err(_) => return Ok(Destination::File(path)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn append_to(path: &Path) -> io::Result<File> {
    File::options().append(true).open(path)
}

fn duplicate(descriptor: i32) -> io::Result<File> {
    // On Linux, opening `/dev/fd/N` gives a position of its own, which the shell's would not
    // follow.
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
        if let Ok(process) = pidfd_open(getpid(), PidfdFlags::empty())
            && let Ok(copy) = pidfd_getfd(process, descriptor, PidfdGetfdFlags::empty())
        {
            return Ok(copy.into());
        }
    }
    append_to(Path::new(&format!("/dev/fd/{descriptor}")))
}

/// Writes the file beside `target`, and then moves it into place in one step.
fn replace(target: &Path, bytes: &[u8], is_executable: bool) -> io::Result<()> {
    let old = target.metadata().ok();
    // An untouched file does not set off a rebuild.
    let has_same_length = old.as_ref().is_some_and(|old| old.len() == bytes.len() as u64);
    if !is_executable && has_same_length && fs::read(target).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    let scratch = Folder::inside(target.parent().unwrap_or(target))?;
    let staged = scratch.path().join("output");
    let mut file = File::create_new(&staged)?;
    set_access(&file, old.as_ref(), is_executable)?;
    file.write_all(bytes)?;
    // Or a crash could leave the name with neither file behind it.
    file.sync_all()?;
    drop(file);
    scratch.deliver(|| fs::rename(staged, target), || false)
}

/// Gives `file` the owner and mode of the `old` one. Whoever may read an executable may run it.
#[cfg(unix)]
fn set_access(file: &File, old: Option<&Metadata>, is_executable: bool) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    let new = file.metadata()?;
    let model = old.unwrap_or(&new);
    // Only root may give a file away, but others may still keep its group.
    _ = fchown(file, Some(model.uid()), Some(model.gid()))
        .or_else(|_| fchown(file, None, Some(model.gid())));
    let mut mode = model.mode() & 0o777;
    if is_executable && mode & 0o111 == 0 {
        mode |= (mode & 0o444) >> 2;
    }
    match mode == new.mode() & 0o777 {
        true => Ok(()),
        false => file.set_permissions(fs::Permissions::from_mode(mode)),
    }
}

#[cfg(not(unix))]
fn set_access(_: &File, _: Option<&Metadata>, _: bool) -> io::Result<()> {
    Ok(())
}
