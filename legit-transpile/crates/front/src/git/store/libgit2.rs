//! Reads a repository in process, through libgit2.
//!
//! This is a macro so that `legit-macros` can expand it over a git2 of its own. Cargo then
//! builds this crate while libgit2's C compiles, and not after it, which shortens a cold build.

/// Defines `open`, for [`install`](super::install).
#[macro_export]
macro_rules! libgit2_store {
    () => {
        use ::git2::{ErrorCode, ObjectType, Oid, Reference, Repository, RepositoryOpenFlags};
        use std::collections::BTreeMap;
        use std::ffi::OsStr;
        use std::io::{self, Read};
        use std::path::{Path, PathBuf};
        use $crate::git::store::{
            Folders, Hash, Kind, Object, Refusal, Store, Unreadable,
            alternates_that_libgit2_misses, open_with_git,
        };

        /// The mode that the index gives a submodule.
        const GITLINK: u32 = 0o160_000;

        pub fn open(path: &Path) -> Result<Box<dyn Store>, Refusal> {
            Ok(Box::new(Libgit2::open(path)?))
        }

        struct Libgit2 {
            repository: Repository,
            /// What was opened: the work tree, or the Git folder.
            folder: PathBuf,
            folders: Folders,
        }

        impl Libgit2 {
            fn open(path: &Path) -> Result<Self, Refusal> {
                let no_ceilings: [&OsStr; 0] = [];
                let repository =
                    Repository::open_ext(path, RepositoryOpenFlags::NO_SEARCH, no_ceilings)
                        .map_err(|error| match error.code() {
                            ErrorCode::NotFound => Refusal::NoRepository,
                            ErrorCode::Owner => Refusal::Foreign,
                            _ => Refusal::Other(message(error)),
                        })?;
                let folders = Folders {
                    own: repository.path().into(),
                    common: repository.commondir().into(),
                };
                let alternates = alternates_that_libgit2_misses(&folders.common.join("objects"));
                let mut store = Self { repository, folder: path.to_owned(), folders };
                for folder in alternates {
                    store.add_objects(&folder).map_err(Refusal::Other)?;
                }
                Ok(store)
            }

            fn read(&self, hash: Hash, max_bytes: u64) -> Result<Object, git2::Error> {
                let (objects, id) = (self.repository.odb()?, Oid::from_bytes(hash.as_bytes())?);
                let (size, kind) = objects.read_header(id)?;
                let kind = match kind {
                    ObjectType::Commit => Kind::Commit,
                    ObjectType::Tag => Kind::Tag,
                    _ => Kind::Other,
                };
                let object = (size as u64 <= max_bytes).then(|| objects.read(id)).transpose()?;
                Ok(Object { kind, bytes: object.map(|object| object.data().to_owned()) })
            }
        }

        impl Store for Libgit2 {
            fn folders(&self) -> &Folders {
                &self.folders
            }

            fn refs(&self, folders: &[&str]) -> Result<BTreeMap<String, Hash>, String> {
                let entry = |reference: Reference<'_>| {
                    let name = String::from_utf8_lossy(reference.name_bytes()).into_owned();
                    let target =
                        reference.target().or_else(|| reference.resolve().ok()?.target())?;
                    Some((name, Hash::from_bytes(target.as_bytes())?))
                };
                // If a ref's file is damaged, libgit2 lists the stale value that was once packed.
                let is_sound = |(name, _): &(String, Hash)| {
                    let error = self.repository.find_reference(name).err();
                    // A name that is not UTF-8 has been altered, and so is not found.
                    error.is_none_or(|error| error.code() == ErrorCode::NotFound)
                };
                let mut refs = BTreeMap::new();
                for &folder in folders {
                    if folder == "HEAD" {
                        refs.extend(self.repository.find_reference(folder).ok().and_then(entry));
                        continue;
                    }
                    let pattern = format!("{folder}*");
                    for reference in self.repository.references_glob(&pattern).map_err(message)? {
                        refs.extend(entry(reference.map_err(message)?).filter(is_sound));
                    }
                }
                Ok(refs)
            }

            fn object(&self, hash: Hash, max_bytes: u64) -> Result<Object, Unreadable> {
                self.read(hash, max_bytes).map_err(|error| match error.code() {
                    ErrorCode::NotFound => Unreadable::Missing,
                    _ => Unreadable::Corrupt(message(error)),
                })
            }

            fn revision(&self, revision: &str) -> Option<Hash> {
                let found = self.repository.revparse_single(revision).ok();
                let found = found.and_then(|object| Hash::from_bytes(object.id().as_bytes()));
                let walks_history = revision.contains(['~', '^', ':']);
                if found.is_some() && !walks_history {
                    return found;
                }
                // Git has the last word: libgit2 knows fewer forms, searches commits of the same
                // second in another order, and cannot be told to ignore grafts.
                match open_with_git(&self.folder) {
                    Ok(git) => git.revision(revision),
                    Err(_) if self.folders.common.join("info/grafts").exists() => None,
                    Err(_) => found,
                }
            }

            fn pinned(&self, path: &Path) -> Option<Hash> {
                let Ok(index) = self.repository.index() else {
                    // libgit2 cannot read a split or a sparse index.
                    return open_with_git(&self.folder).ok()?.pinned(path);
                };
                let entry = index.get_path(path, 0).filter(|entry| entry.mode == GITLINK)?;
                Hash::from_bytes(entry.id.as_bytes())
            }

            fn add_objects(&mut self, folder: &Path) -> Result<(), String> {
                let objects = self.repository.odb().map_err(message)?;
                let name = folder.to_str().ok_or("the path of its objects is not UTF-8")?;
                objects.add_disk_alternate(name).map_err(message)
            }

            fn unpack(&self, pack: &mut dyn Read) -> Result<(), String> {
                let objects = self.repository.odb().map_err(message)?;
                let mut writer = objects.packwriter().map_err(message)?;
                io::copy(pack, &mut writer).map_err(|error| error.to_string())?;
                writer.commit().map(drop).map_err(message)
            }
        }

        fn message(error: git2::Error) -> String {
            error.message().to_owned()
        }
    };
}

#[cfg(feature = "libgit2")]
libgit2_store!();
