//! How the running program becomes a worker: it is started again, and a constructor takes over before `main`.
//!
//! So a program that links the library needs no `mailidx` binary and calls nothing, and a worker has none of
//! its parent's memory, where the index key is.

// Only the loader can run code before the `main` of a program that is not ours.
#![allow(unsafe_code)]

use std::ffi::{CStr, OsStr, c_void};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io, mem};

use super::serve::serve;

/// Makes the program a worker. Its value names the parser.
const WORKER_VARIABLE: &str = "MAILIDX_WORKER";
/// All that a worker gets of the environment, which may hold secrets: what the program may need to load.
const LOADER_VARIABLES: [&str; 3] = ["LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH"];
const PRELOAD_VARIABLE: &str = if cfg!(target_os = "macos") { "DYLD_INSERT_LIBRARIES" } else { "LD_PRELOAD" };

// SAFETY: the loader calls each function in this section once. Ours uses nothing that `main` sets up.
#[used]
#[cfg_attr(target_os = "macos", unsafe(link_section = "__DATA,__mod_init_func,mod_init_funcs"))]
#[cfg_attr(not(target_os = "macos"), unsafe(link_section = ".init_array"))]
static CONSTRUCTOR: extern "C" fn() = serve_if_worker;

extern "C" fn serve_if_worker() {
    match env::var_os(WORKER_VARIABLE) {
        None => {}
        #[cfg(test)]
        Some(parser) if parser == super::tests::PARSER => serve(super::tests::obey),
        Some(_) => serve(crate::document::formats::read),
    }
}

/// Starts a worker, which reads and writes the socket that is its standard input.
pub fn command(parser: &str) -> io::Result<Command> {
    let mut command = Command::new(own_program()?);
    command.arg0("mailidx-worker").env_clear().env(WORKER_VARIABLE, parser);
    command.envs(LOADER_VARIABLES.into_iter().filter_map(|name| Some((name, env::var_os(name)?))));
    if let Some(library) = own_shared_library() {
        // The loader would pass over a library that it cannot find, and run the program's `main`.
        if !library.is_file() || library.as_os_str().as_bytes().iter().any(|byte| b" :".contains(byte)) {
            return Err(io::ErrorKind::NotFound.into());
        }
        command.env(PRELOAD_VARIABLE, library);
    }
    // Ctrl-C goes to a process group, and must not make a file look bad to a parent that finishes its work.
    command.process_group(0);
    Ok(command)
}

/// Linux keeps the running program at hand after an upgrade has replaced its file. Elsewhere the new file is
/// started, and serves if its greeting is the same.
fn own_program() -> io::Result<PathBuf> {
    let running = Path::new("/proc/self/exe");
    if cfg!(target_os = "linux") && running.exists() {
        return Ok(running.to_owned());
    }
    env::current_exe().or_else(|error| env::args_os().next().map(PathBuf::from).ok_or(error))
}

/// The file that holds this code, if that is not the program but a plug-in, such as a Python extension.
fn own_shared_library() -> Option<PathBuf> {
    let ours = loaded_file_at(serve_if_worker as *const c_void)?;
    if loaded_file_at(program_header())?.dli_fbase == ours.dli_fbase {
        return None;
    }
    // SAFETY: `dladdr` gave a C string, which lasts as long as this code is loaded.
    std::path::absolute(OsStr::from_bytes(unsafe { CStr::from_ptr(ours.dli_fname) }.to_bytes())).ok()
}

fn loaded_file_at(address: *const c_void) -> Option<libc::Dl_info> {
    // SAFETY: zeroes are a valid `Dl_info`, and `dladdr` only compares the address.
    unsafe {
        let mut file: libc::Dl_info = mem::zeroed();
        (libc::dladdr(address, &mut file) != 0 && !file.dli_fname.is_null()).then_some(file)
    }
}

/// An address inside the program itself.
#[cfg(target_os = "linux")]
fn program_header() -> *const c_void {
    // SAFETY: takes and returns a number.
    unsafe { libc::getauxval(libc::AT_PHDR) as *const c_void }
}

/// The symbol is a program's own header on macOS. Where it is missing, this code is taken to be in the program.
#[cfg(not(target_os = "linux"))]
fn program_header() -> *const c_void {
    // SAFETY: the name is a C string.
    unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"_mh_execute_header".as_ptr()) }
}
