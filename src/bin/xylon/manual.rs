//! Shell completions and manual pages, made from the definitions of the arguments.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use xylon::Result;

use crate::commands::Arguments;
use crate::report;

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "xylon", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

pub fn write_pages(folder: &Path) -> Result<()> {
    let mut top = Arguments::command().disable_help_subcommand(true);
    top.build();
    [&top].into_iter().chain(top.get_subcommands()).try_for_each(|command| {
        let page = Man::new(command.clone());
        xylon::write_file(folder.join(page.get_filename()), |file| {
            page.render(file).map_err(report::output_error)
        })
    })
}
