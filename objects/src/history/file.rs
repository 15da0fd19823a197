//! The `.sgdb` file: an SQLite database to which each commit appends rows, in one transaction.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};
use twox_hash::XxHash3_64;

use super::facts::Facts;
use super::{HistoryError, codec};
use crate::Control;

/// `sgdb` in ASCII.
const APPLICATION: i64 = 0x7367_6462;
const FORMAT: i64 = 1;
/// SQLite holds no value of a gigabyte.
const PIECE: usize = 1 << 24;
/// How long to wait for a reader or a writer to finish.
const PATIENCE: Duration = Duration::from_secs(5);

const TABLES: &str = "
    CREATE TABLE commits (
        number INTEGER PRIMARY KEY, time INTEGER NOT NULL, message TEXT NOT NULL, checksum INTEGER NOT NULL
    ) STRICT;
    CREATE TABLE pieces (
        number INTEGER PRIMARY KEY, of_commit INTEGER NOT NULL REFERENCES commits, bytes BLOB NOT NULL
    ) STRICT;";

enum Fault {
    Sqlite(rusqlite::Error),
    Own(HistoryError),
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        Self::Sqlite(error)
    }
}

fn refuse(path: &Path, cause: impl Into<String>) -> Fault {
    Fault::Own(HistoryError::File { file: path.display().to_string(), cause: cause.into() })
}

fn explain(path: &Path, fault: Fault, doing: &str) -> HistoryError {
    let (file, error) = match fault {
        Fault::Own(error) => return error,
        Fault::Sqlite(error) => (path.display().to_string(), error),
    };
    let cause = match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
            return HistoryError::Busy { file };
        }
        Some(ErrorCode::NotADatabase) => "this is no subgrep store".into(),
        Some(ErrorCode::DiskFull) => format!("cannot {doing}: the disk is full"),
        Some(ErrorCode::SystemIoFailure) => {
            format!("cannot {doing}: {error}; the disk or a quota may be full")
        }
        Some(ErrorCode::DatabaseCorrupt) => "the store is damaged".into(),
        _ => format!("cannot {doing}: {error}"),
    };
    HistoryError::File { file, cause }
}

/// Even a reader may have to write, to take back what a killed writer has left half done.
fn connect(path: &Path, more: OpenFlags) -> Result<Connection, Fault> {
    // SQLite gives some relative names, such as `:memory:`, a meaning of its own.
    let connection = Connection::open_with_flags(
        Path::new(".").join(path),
        OpenFlags::SQLITE_OPEN_READ_WRITE | more,
    )?;
    connection.busy_timeout(PATIENCE)?;
    connection.execute_batch("PRAGMA synchronous = EXTRA; PRAGMA trusted_schema = OFF")?;
    Ok(connection)
}

/// False for a database in which nothing was ever committed.
fn has_tables(connection: &Connection, path: &Path) -> Result<bool, Fault> {
    let number = |sql| connection.query_row(sql, [], |row| row.get::<_, i64>(0));
    let tables = number("SELECT count(*) FROM sqlite_schema WHERE type = 'table'")?;
    match (number("PRAGMA application_id")?, number("PRAGMA user_version")?, tables) {
        (0, 0, 0) => Ok(false),
        (APPLICATION, FORMAT, 2..) => Ok(true),
        (APPLICATION, later, _) if later > FORMAT => Err(refuse(
            path,
            format!("this store has format version {later}, and needs a later subgrep"),
        )),
        _ => Err(refuse(path, "this SQLite database is no subgrep store")),
    }
}

fn checksum(time: i64, message: &str, bytes: &[u8]) -> i64 {
    XxHash3_64::oneshot_with_seed(
        XxHash3_64::oneshot_with_seed(time as u64, message.as_bytes()),
        bytes,
    ) as i64
}

pub fn read(path: &Path, control: &Control) -> Result<Facts, HistoryError> {
    let read = || {
        let (mut connection, mut facts) = (connect(path, OpenFlags::empty())?, Facts::default());
        let transaction = connection.transaction()?;
        if !has_tables(&transaction, path)? {
            return Ok(facts);
        }
        let mut commits = transaction
            .prepare("SELECT number, time, message, checksum FROM commits ORDER BY number")?;
        let mut pieces =
            transaction.prepare("SELECT of_commit, bytes FROM pieces ORDER BY number")?;
        let mut pieces = pieces
            .query_map([], |row| Ok((row.get::<_, u32>(0)?, row.get::<_, Vec<u8>>(1)?)))?
            .peekable();
        let (mut rows, damaged) =
            (commits.query([])?, |number: u32| refuse(path, format!("commit {number} is damaged")));
        while let Some(row) = rows.next()? {
            control.check().map_err(|stop| Fault::Own(stop.into()))?;
            let (number, time, message): (u32, _, String) =
                (facts.last_version() + 1, row.get(1)?, row.get(2)?);
            let mut bytes = Vec::new();
            while let Some(piece) =
                pieces.next_if(|own| !matches!(own, Ok(piece) if piece.0 != number))
            {
                bytes.extend(piece?.1);
            }
            let is_sound = (row.get(0)?, row.get(3)?) == (number, checksum(time, &message, &bytes));
            is_sound
                .then(|| codec::decode(&mut facts, time, message, &bytes))
                .flatten()
                .ok_or_else(|| damaged(number))?;
        }
        if pieces.next().is_some() { Err(damaged(facts.last_version() + 1)) } else { Ok(facts) }
    };
    read().map_err(|fault| explain(path, fault, "read the store"))
}

/// Appends the last version, unless the file has gained another since it was read.
pub fn append(path: &Path, facts: &Facts, bytes: &[u8]) -> Result<(), HistoryError> {
    let (number, version) = (facts.last_version(), &facts.versions[facts.versions.len() - 1]);
    let append = || {
        let mut connection = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        if !has_tables(&transaction, path)? {
            transaction.execute_batch(&format!(
                "PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {FORMAT}; {TABLES}"
            ))?;
        }
        let last: u32 =
            transaction
                .query_row("SELECT coalesce(max(number), 0) FROM commits", [], |row| row.get(0))?;
        if last + 1 != number {
            return Err(Fault::Own(HistoryError::Conflict { file: path.display().to_string() }));
        }
        let row = (
            number,
            version.time,
            &version.message,
            checksum(version.time, &version.message, bytes),
        );
        transaction.execute("INSERT INTO commits VALUES (?, ?, ?, ?)", row)?;
        for piece in bytes.chunks(PIECE) {
            transaction
                .execute("INSERT INTO pieces (of_commit, bytes) VALUES (?, ?)", (number, piece))?;
        }
        Ok(transaction.commit()?)
    };
    append().map_err(|fault| explain(path, fault, "commit"))
}
