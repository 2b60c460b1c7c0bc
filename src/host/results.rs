//! Where the results of `xsl:result-document` go.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;

use xylon_xdm::{Names, Shared, Sink, uri};
use xylon_xml::{Method, Parameters};

use super::linked::LinkedProgram;
use crate::io::file;
use crate::io::output::Draft;
use crate::{Error, Result, ResultDocument};

#[derive(Default)]
pub(crate) struct Results {
    /// The base output URI.
    pub output_uri: Option<String>,
    /// Takes secondary results, in place of their files.
    pub on_result: Option<ResultHandler>,
    /// May refuse to have a secondary result go to the file at a URI.
    pub before_saving: Option<SaveCheck>,
    /// Takes the file of a secondary result, which otherwise takes its place at once.
    pub on_draft: Option<Box<dyn Fn(Draft)>>,
    /// What an `xsl:result-document` has made for the base output URI.
    pub principal: RefCell<Option<ResultDocument>>,
    /// Whether an `xsl:result-document` has been given any other URI.
    pub has_secondary: Rc<Cell<bool>>,
    /// The files that are being written, each with its URI.
    open: RefCell<Vec<(String, Draft)>>,
}

type SaveCheck = Box<dyn Fn(&str) -> Result<()>>;
type ResultHandler = Box<dyn Fn(ResultDocument) -> Result<()>>;

impl Results {
    /// Takes a result that `program` has made.
    pub fn accept(&self, result: ResultDocument, program: &LinkedProgram) -> Result<()> {
        if result.uri == self.output_uri.as_deref().unwrap_or("") {
            self.principal.replace(Some(result));
            return Ok(());
        }
        self.has_secondary.set(true);
        match &self.on_result {
            Some(handler) => handler(result),
            None => self.save(&result, program),
        }
    }

    /// The file at a URI, if `program` may write it. A caller that takes the results itself expects
    /// no files, so then only what it has expressly allowed counts.
    pub fn destination(&self, uri: &str, program: &LinkedProgram) -> Result<PathBuf> {
        let access = &program.engine.access;
        let path = match self.on_result {
            Some(_) => access.without_defaults().destination(uri, None),
            None => access.destination(uri, self.output_uri.as_deref()),
        }?;
        if let Some(check) = &self.before_saving {
            check(&uri::resolve(&file::working_folder(), uri))?;
        }
        program.check_output(&path).map(|()| path)
    }

    /// Writes a secondary result to its file.
    fn save(&self, result: &ResultDocument, program: &LinkedProgram) -> Result<()> {
        let path = self.destination(&result.uri, program)?;
        let target = uri::resolve(&file::working_folder(), &result.uri);
        // Only the principal result may meet a closed pipe quietly: here it cuts the run short.
        let failed = |error: Error| match error.is("XYIO0001") || error.is("XYIO0002") {
            true => error.with_code("XYIO0001").within(&target),
            false => error,
        };
        self.deliver(Draft::write(path, |file| result.write_to(file).map_err(failed))?)
    }

    /// A sink for a secondary result that is to go to a regular file as markup or text.
    pub fn open(
        &self,
        uri: &str,
        parameters: &Parameters,
        names: &Shared<Names>,
        program: &LinkedProgram,
    ) -> Result<Option<Box<dyn Sink>>> {
        let needs_items = parameters.next_in_chain.is_some()
            || parameters.method.is_some_and(Method::takes_items);
        if needs_items || !parameters.is_secondary || self.on_result.is_some() {
            return Ok(None);
        }
        let Some((draft, file)) = Draft::open(self.destination(uri, program)?)? else {
            return Ok(None);
        };
        self.has_secondary.set(true);
        self.open.borrow_mut().push((uri.to_owned(), draft));
        xylon_xml::serializer(parameters, names.clone(), file).map(Some)
    }

    /// Takes the file that was last opened for a URI. Any that was opened since has failed.
    pub fn close(&self, uri: &str) -> Result<()> {
        let at = self.open.borrow().iter().rposition(|it| it.0 == uri);
        let own = at.and_then(|at| self.open.borrow_mut().drain(at..).next());
        own.map_or(Ok(()), |(_, draft)| self.deliver(draft))
    }

    fn deliver(&self, draft: Draft) -> Result<()> {
        match &self.on_draft {
            Some(handler) => handler(draft),
            None => draft.commit()?,
        }
        Ok(())
    }
}
