//! A store under kills, a second writer, a full disk and damage.

use std::process::Command;
use std::time::Instant;

use subgrep::{History, HistoryError, Query, Temporal};

use crate::support::{Folder, Outcome, PROGRAM, assert_contains};

const NODES: usize = 40;

/// Every node of a version has the number of its round.
fn export(round: usize) -> String {
    format!("id,round\n{}", (0..NODES).map(|id| format!("{id},{round}\n")).collect::<String>())
}

/// The round of each version, which must be whole.
fn rounds(folder: &Folder) -> Vec<usize> {
    let (history, query) = (
        History::open(folder.path("s.sgdb")).unwrap(),
        Query::parse("(n) RETURN n.round, count(*)").unwrap(),
    );
    let round = |commit: subgrep::Commit| {
        let rows: Vec<_> = query
            .run(&history.version(commit.number).unwrap())
            .rows()
            .unwrap()
            .map(|own| own.unwrap().into_values())
            .collect();
        let round: usize = commit.message.parse().unwrap();
        assert_eq!(rows, [[round.into(), NODES.into()]]);
        round
    };
    history.log().into_iter().map(round).collect()
}

fn commit(folder: &Folder, round: usize) -> Command {
    let name = format!("{round}.csv");
    std::fs::write(folder.path(&name), export(round)).unwrap();
    folder.subcommand("commit", &["s.sgdb", &name, "-m", &round.to_string()])
}

#[test]
fn two_hundred_kills_lose_no_acknowledged_commit_and_leave_no_partial_one() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    let (mut acknowledged, mut kills, mut torn, journal) =
        (Vec::new(), 0, 0, folder.path("s.sgdb-journal"));
    let mut usual = std::time::Duration::from_millis(20);
    for round in 0..5000 {
        let (mut child, start) = (commit(&folder, round).spawn().unwrap(), Instant::now());
        // Every other kill waits for the journal, and so falls into the write itself.
        let (delay, aims) = (usual.mul_f64(1.2 * random.f64()), round % 2 == 1);
        while child.try_wait().unwrap().is_none()
            && (if aims { !journal.exists() } else { start.elapsed() < delay })
        {
            std::thread::yield_now();
        }
        std::thread::sleep(std::time::Duration::from_micros(if aims {
            random.u64(..300)
        } else {
            0
        }));
        child.kill().unwrap();
        let outcome = Outcome::from(child.wait_with_output().unwrap());
        assert!(matches!(outcome.status, None | Some(0)), "{outcome:?}");
        if outcome.stdout.starts_with("commit") {
            acknowledged.push(round);
            usual = start.elapsed();
        }
        kills += usize::from(outcome.status.is_none());
        torn += usize::from(journal.exists());
        let stored: Vec<_> = History::open(folder.path("s.sgdb"))
            .unwrap()
            .log()
            .into_iter()
            .map(|own| own.message)
            .collect();
        assert!(acknowledged.iter().all(|own| stored.contains(&own.to_string())), "round {round}");
        if round % 10 == 9 {
            let start = Instant::now();
            Outcome::from(commit(&folder, 10_000 + round).output().unwrap()).answer();
            usual = start.elapsed();
            acknowledged.push(10_000 + round);
        }
        if kills == 200 {
            break;
        }
    }
    let stored = rounds(&folder);
    assert!(
        kills == 200 && torn > 0 && acknowledged.iter().all(|own| stored.contains(own)),
        "{kills} kills, {torn} in the write"
    );
}

#[test]
fn of_two_writers_the_later_is_refused() {
    let folder = Folder::new();
    let [mut first, mut second] =
        [(); 2].map(|()| History::open(folder.path("other.sgdb")).unwrap());
    first.begin(Temporal::now()).unwrap().commit("first").unwrap();
    assert!(matches!(
        second.begin(Temporal::now()).unwrap().commit("second"),
        Err(HistoryError::Conflict { .. })
    ));
    assert_eq!(
        (History::open(folder.path("other.sgdb")).unwrap().log(), second.log().len()),
        (first.log(), 0)
    );

    let children: Vec<_> = (0..12).map(|round| commit(&folder, round).spawn().unwrap()).collect();
    let outcomes =
        children.into_iter().map(|own| Outcome::from(own.wait_with_output().unwrap())).enumerate();
    let (won, lost): (Vec<_>, Vec<_>) = outcomes.partition(|own| own.1.status == Some(0));
    lost.into_iter().for_each(|own| assert_contains(&own.1.refusal(), "nothing was committed"));
    let mut stored = rounds(&folder);
    stored.sort_unstable();
    assert!(!stored.is_empty() && won.iter().map(|own| own.0).eq(stored));
}

/// A limit on the size of files stands in for the disk: writes beyond it fail.
#[test]
fn a_full_disk_fails_the_commit_and_nothing_else() {
    let large =
        format!("id,round\n{}", (0..20_000).map(|id| format!("{id},{id}\n")).collect::<String>());
    let folder = Folder::new().with("large.csv", large);
    Outcome::from(commit(&folder, 1).output().unwrap()).answer();
    for blocks in [1, 40, 120] {
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" commit s.sgdb large.csv"),
            PROGRAM,
        ]);
        assert_contains(
            &Outcome::from(shell.current_dir(folder.path(".")).output().unwrap()).refusal(),
            "full",
        );
        assert_eq!(rounds(&folder), [1]);
    }
    Outcome::from(commit(&folder, 2).output().unwrap()).answer();
    assert_eq!(rounds(&folder), [1, 2]);
}

#[test]
fn a_damaged_store_is_refused_or_reads_as_before() {
    let folder = Folder::new();
    (1..4).for_each(|round| _ = Outcome::from(commit(&folder, round).output().unwrap()).answer());
    let (sound, mut refused) = (std::fs::read(folder.path("s.sgdb")).unwrap(), 0);
    for at in (0..sound.len()).filter(|&at| sound[at] != 0).step_by(7) {
        let mut bytes = sound.clone();
        bytes[at] ^= 1 << (at % 8);
        std::fs::write(folder.path("s.sgdb"), bytes).unwrap();
        match History::open(folder.path("s.sgdb")) {
            Ok(_) => assert_eq!(rounds(&folder), [1, 2, 3], "byte {at}"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 100, "{refused}");
}
