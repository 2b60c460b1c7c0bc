//! The `xpointer` scheme of XInclude, which runs XPath while a document is being parsed.

use xylon_bytecode::{Language, Options};
use xylon_xdm::Node;
use xylon_xml::InclusionHost;

use super::compile::{compile_text, default_options};
use super::execution::Execution;
use crate::io::file;
use crate::{Access, Engine, Result};

impl InclusionHost for Engine {
    fn decompress(&self, bytes: Vec<u8>, uri: &str) -> Result<Vec<u8>> {
        file::decompressed(bytes, Some(uri))
    }

    fn select(
        &self,
        xpath: &str,
        namespaces: &[(String, String)],
        root: &Node,
    ) -> Result<Vec<Node>> {
        // The expression comes from a document, and may reach nothing else.
        let confined = Engine::new()
            .with_access(Access::sandbox())
            .with_limits(self.limits)
            .with_clock(self.clock.clone());
        let options = Options {
            namespaces: namespaces.to_vec(),
            compatible: true,
            ..default_options(&confined, Language::XPath)
        };
        let program = compile_text(&confined, options, file::working_folder(), xpath)?;
        let mut execution = Execution::new(&program);
        execution.input = root.clone().into();
        let found = xylon_runtime::rebind_names(&execution.into_value(None)?, root.names());
        Ok(found.iter().filter_map(|item| item.as_node().cloned()).collect())
    }
}
