//! Loaded models, and all that can be done with them.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Error, ErrorKind, Level, Problem, Repair};
use crate::job::{self, Pointer, Session};
use crate::project::{Workspace, absolute};

/// Says where metamodels and constraints are, where [`Models::load`] would not find them.
///
/// ```
/// let models = emfix::Loader::new()
///     .metamodel("ecore-samples/classes/classes.ecore")
///     .constraints("ecore-samples/classes/c1.emfix")
///     .load(["ecore-samples/classes/broken.xmi"])?;
/// assert!(!models.problems().is_empty());
/// # Ok::<(), emfix::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    metamodels: Vec<PathBuf>,
    constraints: Vec<PathBuf>,
    ocl: bool,
}

impl Loader {
    /// A loader that finds everything as the command line does without flags.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an `.ecore` file, a plug-in jar, or a folder of them, as `-m` does.
    #[must_use]
    pub fn metamodel(mut self, path: impl AsRef<Path>) -> Self {
        self.metamodels.push(path.as_ref().to_owned());
        self
    }

    /// Adds an `.emfix`, `.ocl` or `.henshin` file, as `-c` does.
    #[must_use]
    pub fn constraints(mut self, path: impl AsRef<Path>) -> Self {
        self.constraints.push(path.as_ref().to_owned());
        self
    }

    /// Takes violated OCL invariants for errors, and repairs them, as `--ocl` does.
    #[must_use]
    pub fn ocl(mut self) -> Self {
        self.ocl = true;
        self
    }

    /// Loads model files, and the models in folders. It fails if any of them cannot be loaded.
    pub fn load(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Models, Error> {
        let workspace = Workspace::new(&self.metamodels, &self.constraints).map_err(Error::of)?.with_ocl(self.ocl);
        let paths = paths.into_iter().map(|path| absolute(path.as_ref())).collect();
        let mut session = Session::open(workspace, paths, job::Repair::default()).map_err(Error::of)?;
        let failure = session.failures.drain(..).next();
        failure.map_or_else(|| Ok(Models { session, revision: revision() }), |error| Err(Error::of(error)))
    }
}

/// A number that no other state of any models has.
fn revision() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// Some models in memory, with the files that they link to and that link to them.
/// Nothing is written until [`save`](Self::save).
pub struct Models {
    session: Session,
    revision: u64,
}

impl Models {
    /// Loads a model file, or the models in a folder. Metamodels are found by their nsURI.
    ///
    /// ```
    /// use emfix::{ErrorKind, Models};
    ///
    /// let models = Models::load("ecore-samples/library/sound.xmi")?;
    /// assert!(models.problems().is_empty());
    /// assert_eq!(Models::load("absent.xmi").unwrap_err().kind(), ErrorKind::Io);
    /// # Ok::<(), emfix::Error>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Loader::new().load([path])
    }

    /// Checks the models as they are now. The problems of a file are in the order of its text.
    ///
    /// ```
    /// let problems = emfix::Models::load("ecore-samples/library/broken.xmi")?.problems();
    /// let rules: Vec<_> = problems.iter().map(|problem| problem.rule()).collect();
    /// assert_eq!(rules, ["missing-opposite", "too-few-values", "dangling-link"]);
    /// assert_eq!((problems[1].object(), problems[1].feature()), ("fiction", Some("label")));
    /// # Ok::<(), emfix::Error>(())
    /// ```
    pub fn problems(&self) -> Vec<Problem> {
        let all = self.session.studies.iter().enumerate().flat_map(|(n, study)| {
            let described = study.describe(0..study.problem_count()).into_iter().enumerate();
            described.map(move |(index, located)| Problem { located, handle: Some((self.revision, (n, index))) })
        });
        all.collect()
    }

    fn pointer(&self, problem: &Problem) -> Result<Pointer, Error> {
        let stale = || Error::new(ErrorKind::Stale, problem.path(), "this is not one of the current problems");
        problem.handle.filter(|handle| handle.0 == self.revision).map(|handle| handle.1).ok_or_else(stale)
    }

    /// Lists at most `limit` repairs of a problem, the best first. There may be none.
    /// Each is tried and taken back, so the models stay as they are.
    ///
    /// ```
    /// let mut models = emfix::Models::load("ecore-samples/library/broken.xmi")?;
    /// let dangling = &models.problems()[2];
    /// let repairs = models.repairs(dangling, 5)?;
    /// assert_eq!(repairs[0].edits().last().unwrap().target(), Some("fiction"));
    /// assert_eq!(repairs[0].cures()[0].rule(), "dangling-link");
    /// assert!(repairs[0].causes().is_empty());
    /// assert!(repairs[1].description().starts_with("Create a new Shelf"));
    /// # Ok::<(), emfix::Error>(())
    /// ```
    pub fn repairs(&mut self, problem: &Problem, limit: usize) -> Result<Vec<Repair>, Error> {
        let (study, index) = self.pointer(problem)?;
        Ok(self.session.studies[study]
            .menu(index, job::Repair::default(), limit)
            .choices
            .into_iter()
            .map(Repair)
            .collect())
    }

    /// The repair that gives the attribute at fault a value, spelled as in a file but not escaped.
    pub fn repair_with_value(&mut self, problem: &Problem, value: &str) -> Result<Repair, Error> {
        let (study, index) = self.pointer(problem)?;
        let choice = self.session.studies[study].typed(index, value);
        choice.map(Repair).map_err(|why| Error::new(ErrorKind::BadValue, problem.path(), &why))
    }

    /// Makes a repair in memory. The problems listed so far are stale afterwards, and so are the
    /// other repairs of the same files.
    ///
    /// ```
    /// let path = "ecore-samples/library/broken.xmi";
    /// let mut models = emfix::Models::load(path)?;
    /// let repair = models.repair_with_value(&models.problems()[1], "Novels")?;
    /// models.apply(&repair)?;
    /// assert!(models.text(path).unwrap().contains(r#"label="Novels""#));
    /// assert_eq!(models.apply(&repair).unwrap_err().kind(), emfix::ErrorKind::Stale);
    /// # Ok::<(), emfix::Error>(())
    /// ```
    pub fn apply(&mut self, repair: &Repair) -> Result<(), Error> {
        if !self.session.is_current(&repair.0) {
            let path = repair.0.patches.first().map_or(Path::new(""), |patch| &patch.old.path);
            return Err(Error::new(ErrorKind::Stale, path, "the models have changed since this repair was listed"));
        }
        self.change(|session| session.choose(&repair.0))
    }

    /// Makes in memory the best repair of every problem that `level` can mend.
    pub fn repair_all(&mut self, level: Level) -> Result<(), Error> {
        self.session.options.level = level.inner();
        self.change(Session::finish)
    }

    fn change(&mut self, step: impl FnOnce(&mut Session) -> Result<(), crate::project::Error>) -> Result<(), Error> {
        self.revision = revision();
        let result = step(&mut self.session);
        self.session.forget_steps();
        result.map_err(Error::of)
    }

    /// The text of a loaded file with the repairs so far, decoded and without a byte-order mark.
    pub fn text(&self, path: impl AsRef<Path>) -> Option<&str> {
        let path = absolute(path.as_ref());
        let mut files = self.session.studies.iter().flat_map(job::Study::files);
        files.find(|file| file.path == path).map(|file| file.text.as_str())
    }

    /// Writes the files that have changed, and returns their paths. `emfix undo` takes it back.
    ///
    /// Files that link to each other are written together or not at all. If one of them has changed
    /// on disk since it was loaded, they are left and the call fails; unrelated files are still written.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("broken.xmi");
    /// # std::fs::copy("ecore-samples/library/broken.xmi", &path)?;
    /// # std::fs::copy("ecore-samples/library/library.ecore", folder.path().join("library.ecore"))?;
    /// let mut models = emfix::Models::load(&path)?;
    /// models.repair_all(emfix::Level::All)?;
    /// assert_eq!(models.save()?, [path.clone()]);
    /// assert!(emfix::Models::load(&path)?.problems().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&mut self) -> Result<Vec<PathBuf>, Error> {
        let outcome = self.session.save().map_err(Error::of)?;
        if let Some(file) = outcome.report.files.iter().find(|file| file.failed) {
            let message = file.problems.first().map_or("not written", |problem| &problem.message);
            return Err(Error::new(ErrorKind::Io, &absolute(&file.path), message));
        }
        Ok(outcome.batches.into_iter().flatten().map(|rewrite| rewrite.destination).collect())
    }
}

impl fmt::Debug for Models {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.session.studies.iter().flat_map(job::Study::files).map(|file| &file.path)).finish()
    }
}
