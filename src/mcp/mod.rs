//! `mailidx mcp`: serves the mail to an assistant. It uses only the public library.
//!
//! This file speaks the protocol, and `input` refuses what is not part of it. `catalog` describes the four tools,
//! `tools` answers them, `answer` gives every answer its form and its size, and `repeats` finds what a
//! conversation has already said.

mod answer;
mod catalog;
mod input;
mod repeats;
mod tools;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rmcp::model::{
    CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, Implementation, ListToolsResult,
    PaginatedRequestParams, ServerCapabilities, ServerConfig,
};
use rmcp::service::{RequestContext, ServerInitializeError};
use rmcp::{ErrorData, RoleServer, ServerHandler, ServiceExt};

use crate::{Cancel, Config, Error, ErrorKind, Index, OpenOptions};
use tools::ToolError;

/// A query such as `newer_than:30d` finds other messages as time passes, so `--within` is applied again this
/// often.
const WITHIN_LIFETIME: Duration = Duration::from_secs(60);

/// Serves until standard input ends.
pub fn serve(dir: &Path, config: &Config, within: Option<String>) -> Result<(), Error> {
    let is_restricted = within.is_some();
    let options = OpenOptions { within, exclude: true, omit_hidden_html: true };
    let index = options.open(dir, config).map_err(|error| match error.kind() {
        ErrorKind::Query => Error::Invalid(format!("--within: {error}")),
        _ => error,
    })?;
    let server = Server { is_restricted, opened: Arc::new(Mutex::new((index.into(), Instant::now()))) };
    let failed = |cause: &dyn std::fmt::Display| Error::Invalid(format!("cannot serve the client: {cause}"));
    // Without tokio's I/O driver, the runtime opens no socket.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .map_err(|error| failed(&error))?;
    let outcome = runtime.block_on(async {
        match server.serve((input::messages(), tokio::io::stdout())).await {
            Ok(running) => running.waiting().await.map(drop).map_err(|error| failed(&error)),
            Err(ServerInitializeError::ConnectionClosed(_)) => Ok(()),
            Err(error) => Err(failed(&error)),
        }
    });
    runtime.shutdown_background();
    outcome
}

#[derive(Clone)]
struct Server {
    is_restricted: bool,
    opened: Arc<Mutex<(Arc<Index>, Instant)>>,
}

impl Server {
    fn latest_index(&self) -> Result<Arc<Index>, Error> {
        let (index, opened_at) = &mut *self.opened.lock().unwrap_or_else(PoisonError::into_inner);
        if index.is_replaced() || (self.is_restricted && opened_at.elapsed() > WITHIN_LIFETIME) {
            *index = index.reopen()?.into();
            *opened_at = Instant::now();
        }
        Ok(Arc::clone(index))
    }
}

impl ServerHandler for Server {
    fn get_info(&self) -> ServerConfig {
        ServerConfig::new(ServerCapabilities::builder().enable_tools().build())
            .with_server_info(Implementation::new("mailidx", env!("CARGO_PKG_VERSION")))
            .with_instructions(catalog::INSTRUCTIONS)
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(catalog::tools()))
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let Some(tool) = tools::named(&request.name) else {
            return Err(ErrorData::invalid_params("the tools are search, read, thread and overview", None));
        };
        let cancel = Cancel::default();
        let work = {
            let server = self.clone();
            let cancel = cancel.clone();
            move || tool(&*server.latest_index()?, request.arguments.unwrap_or_default().into(), &cancel)
        };
        // On a thread of its own, a tool holds up no other request, and its panic is caught.
        let outcome = match context.ct.run_until_cancelled(tokio::task::spawn_blocking(work)).await {
            Some(Ok(outcome)) => outcome,
            Some(Err(_)) => {
                Err(ToolError("mailidx failed on this request, through a fault of its own".into()))
            }
            None => {
                cancel.cancel();
                Err(Error::Cancelled.into())
            }
        };
        Ok(match outcome {
            Ok(answer) => CallToolResult::structured(answer),
            Err(ToolError(message)) => {
                CallToolResult::error(vec![ContentBlock::text(answer::line(&message, 2000))])
            }
        }
        .into())
    }
}
