//! A repair over several files that is killed at any moment.

use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::common::announce;
use crate::project::{EMFIX, Project, borrower, broken};

const KILLS: usize = 200;
const FILES: usize = 12;

#[test]
fn a_killed_repair_leaves_the_old_state_or_the_new() {
    let project = Project::new();
    project.write("emfix.toml", "");
    for n in 0..FILES {
        // Half of them link to others, so there are batches of one file and of two.
        let linking = borrower(&format!("../0/{}.xmi", n / 2 * 2)).replace(" name=\"W\"", "");
        project.write(&format!("{}/{n}.xmi", n % 2), if n % 4 == 1 { linking } else { broken("Ann") });
    }
    project.write("sound.xmi", crate::project::sound("Bo"));
    let old = project.state();
    let pending = project.join(".emfix/pending");
    let start = || project.command(EMFIX, "repair").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    project.emfix("repair").ends(0);
    let new = project.state();
    assert_eq!(old.iter().filter(|(path, bytes)| new[*path] != **bytes).count(), FILES);

    let mut dice = fastrand::Rng::with_seed(5);
    let (mut kills, mut mixed, mut ended_new, mut runs) = (0, 0, 0, 0);
    while kills < KILLS {
        runs += 1;
        assert!(runs < KILLS * 20, "the repair is over before it can be killed");
        old.iter().for_each(|(path, bytes)| std::fs::write(path, bytes).unwrap());
        // Most of a run writes nothing, so most kills are counted from a sign that writing has begun.
        let first = project.join("0/0.xmi");
        let (phase, mut child, began) = (dice.u8(0..5), start(), Instant::now());
        let has_begun = || match phase {
            0 => true,
            1 | 2 => pending.exists(),
            _ => std::fs::read(&first).unwrap() != old[&first],
        };
        while !has_begun() && child.try_wait().unwrap().is_none() {
            assert!(began.elapsed() < Duration::from_secs(300), "the repair hangs");
            std::thread::sleep(Duration::from_micros(50));
        }
        std::thread::sleep(Duration::from_micros(dice.u64(0..[30_000, 20_000, 4_000, 2_000, 300][usize::from(phase)])));
        child.kill().unwrap();
        if child.wait().unwrap().code().is_some() {
            continue;
        }
        kills += 1;
        let left = project.state();
        assert!(old.keys().all(|path| left[path] == old[path] || left[path] == new[path]), "a file is torn");
        let is =
            |state: &std::collections::BTreeMap<_, Vec<u8>>| state.iter().all(|(path, bytes)| left[path] == *bytes);
        if !is(&old) && !is(&new) {
            mixed += 1;
            if mixed == 1 {
                project.emfix("check").says("interrupted");
                assert_eq!(project.state(), left, "`check` wrote");
            }
        }
        // This start has nothing of its own to repair, so what it leaves is the recovery's doing.
        project.emfix("repair sound.xmi").ends(0);
        let state = project.state();
        assert!(state == old || state == new, "kill {kills} left {:?}", state.keys());
        assert!(!pending.exists());
        if state == new {
            ended_new += 1;
            project.emfix("undo").ends(0);
            assert!(project.state() == old, "kill {kills} left a repair that cannot be undone");
        }
    }
    announce(&format!("{kills} kills: {mixed} between two swaps, {ended_new} ended in the new state"));
    assert!(mixed > 0 && ended_new > 0 && ended_new < kills, "the kills missed a phase");
}
