//! The options that bound rules, and say what they may fetch.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use subgrep::{AllowError, Web};

use crate::options::{seconds, size};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Rules")]
pub struct Deducing {
    /// Stop with status 3 when rules make more nodes [default: a million, and 4 for each element of the data]
    #[arg(long, value_name = "N")]
    pub max_new_nodes: Option<usize>,

    /// Let rules FETCH from exactly this HOST, or HOST:PORT. May be repeated
    #[arg(long, value_name = "HOST", value_parser = host)]
    pub allow_host: Vec<String>,

    /// Let rules FETCH the files in FOLDER. May be repeated
    #[arg(long, value_name = "FOLDER", value_parser = folder)]
    pub allow_folder: Vec<PathBuf>,

    /// Stop with status 3 when rules ask for more pages [default: 1000]
    #[arg(long, value_name = "N")]
    max_pages: Option<usize>,

    /// Record a longer page as a failure [default: 10MiB]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_page_size: Option<usize>,

    /// Record a slower request as a failure [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    fetch_timeout: Option<Duration>,

    /// Wait this long between two requests to a host [default: 0.25]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    fetch_delay: Option<Duration>,

    /// One for all statements, so that each page is fetched once.
    #[arg(skip)]
    web: Arc<OnceLock<Web>>,
}

fn host(text: &str) -> Result<String, AllowError> {
    Web::new().allow_host(text).map(|_| text.to_owned())
}

fn folder(text: &str) -> Result<PathBuf, AllowError> {
    Web::new().allow_folder(text).map(|_| text.into())
}

impl Deducing {
    pub fn web(&self) -> &Web {
        self.web.get_or_init(|| {
            let web = self.allow_host.iter().try_fold(Web::new(), |web, host| web.allow_host(host));
            // A folder that has gone since it was checked leaves nothing allowed.
            let web = web
                .and_then(|web| self.allow_folder.iter().try_fold(web, Web::allow_folder))
                .unwrap_or_default();
            let web = self.max_pages.into_iter().fold(web, Web::max_pages);
            let web = self.max_page_size.into_iter().fold(web, Web::max_page_size);
            let web = self.fetch_timeout.into_iter().fold(web, Web::timeout);
            self.fetch_delay.into_iter().fold(web, Web::delay)
        })
    }
}
