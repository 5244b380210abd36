//! `shardiff learn`.

use shardiff_reports::printable;

use crate::cli::args::Learn;
use crate::cli::learn::Learnt;
use crate::cli::{connect, output};
use crate::error::{Error, Exit, Result};
use crate::folder::{is_inside, write_file};

pub(super) fn run(args: &Learn) -> Result<Exit> {
    let (mut grammar, config) = (args.grammar.load()?, args.grammar.config.as_deref());
    let start = config.map(shardiff_corpus::read_text).transpose()?.unwrap_or_default();
    if let Some(out) =
        args.out.as_deref().filter(|out| out.is_file() && !config.is_some_and(|own| is_inside(out, own)))
    {
        return Err(Error::Usage(format!(
            "{}: it exists; remove it, or give it as --config too so that the patterns are added to it",
            out.display()
        )));
    }
    let setup = connect(&args.system)?;
    if setup.traits.has_slow_ddl {
        grammar.spare_ddl();
    }
    let learnt =
        Learnt::of(&setup, &args.corpus, &grammar.generator(args.seed), args.cases, args.jobs.count())?;
    if args.output.json {
        output::print_json(&learnt)
    } else {
        output::print(&printable(&learnt.to_string()))
    }?;
    if let Some(file) = &args.out {
        let text = start + &learnt.config();
        // Tables cannot be added to a list that the grammar has written inline.
        crate::cli::grammar::parse_config(file, &text)?;
        write_file(file, text.as_bytes())?;
        output::note(&format!("wrote {}; give it to `shardiff fuzz --config`", file.display()));
    }
    Ok(Exit::Passed)
}
