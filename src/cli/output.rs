//! Files and numbers that a subcommand writes, and its progress bar.

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use schemajit::GrammarFormat;

use super::status::Fault;

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Fault {
    Fault::Other(format!("cannot write {}: {cause}", path.display()))
}

/// Finds the usual slips in a file's name before the work that is to fill it.
pub fn check_destination(path: &Path) -> Result<(), Fault> {
    match path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        _ if path.is_dir() => Err(cannot_write(path, "it is a folder")),
        Some(folder) if !folder.is_dir() => Err(cannot_write(path, format!("there is no folder {}", folder.display()))),
        _ => Ok(()),
    }
}

/// The format in which a grammar with weights is to be written.
pub fn grammar_format_for(path: &Path) -> Result<GrammarFormat, Fault> {
    match path.extension().and_then(|extension| extension.to_str()?.parse().ok()) {
        Some(format @ (GrammarFormat::Cfg | GrammarFormat::Pcfg | GrammarFormat::Gr | GrammarFormat::Lt)) => Ok(format),
        Some(_) => Err(cannot_write(path, "that format is only read; name it .pcfg, .gr or .lt")),
        None => Ok(GrammarFormat::Pcfg),
    }
}

/// The file gets its name only when it is whole, so an interrupted run leaves an earlier one intact.
pub fn write_file(path: &Path, contents: &str) -> Result<(), Fault> {
    // Renaming would replace a pipe or a device, and below, a link in place of the file that it names.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, contents).map_err(|cause| cannot_write(path, cause));
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    // Several threads may write to one folder.
    let partial = target.with_file_name(format!(".schemajit-{:x}.part", fastrand::u64(..)));
    let mut file = std::fs::File::create_new(&partial).map_err(|cause| cannot_write(path, cause))?;
    if let Ok(earlier) = target.metadata() {
        // Some file systems have no permissions.
        let _ = file.set_permissions(earlier.permissions());
    }
    let written = file.write_all(contents.as_bytes()).and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| std::fs::rename(&partial, &target)).map_err(|cause| {
        let _ = std::fs::remove_file(&partial);
        cannot_write(path, cause)
    })
}

/// Shows only if standard error is a terminal, and clears itself when it is dropped.
pub fn progress_bar(total: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent}%, {msg}, {elapsed}");
    let bar = ProgressBar::new(total)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(500));
    }
    bar
}

/// A zero has no sign, whichever side rounding errors left it on.
pub fn rounded(number: f64, digits: usize) -> String {
    let is_zero = number.abs() < 0.5 * 0.1f64.powi(digits as i32);
    format!("{:.digits$}", if is_zero { 0.0 } else { number })
}
