//! Random histories of loose files whose names, sizes and times repeat end where a fresh build does.

use std::fs;

use crate::support::*;

const FOLDERS: [&str; 5] = ["a", "b", "deep/c", "deep/d", "other/e"];
/// MH, `.eml`, and a Maildir that breaks its promise of unique names.
const NAMES: [&str; 3] = ["#", "#.eml", "cur/#.h:2,S"];

struct Store {
    home: Home,
    random: fastrand::Rng,
    pattern: &'static str,
    written: usize,
}

impl Store {
    fn file(&self, folder: &str, number: usize) -> String {
        format!("{folder}/{}", self.pattern.replace('#', &number.to_string()))
    }

    /// Every message has one size and one time.
    fn write(&mut self, name: &str) {
        self.written += 1;
        self.home.put_backdated(
            name,
            mail(format!("Message-ID: <{:04}@x>", self.written), format!("own{:04}", self.written)),
        );
    }

    fn swap(&self, a: &str, b: &str) {
        for (from, to) in [(a, "aside"), (b, a), ("aside", b)] {
            if self.home.mail(from).exists() {
                self.home.rename(from, to);
            }
        }
    }

    fn change(&mut self) {
        let [folder, other] = [(); 2].map(|()| self.random.choice(FOLDERS).unwrap());
        let [file, other_file] = [folder, other].map(|folder| (folder, self.random.usize(1..5)));
        let (file, other_file) = (self.file(file.0, file.1), self.file(other_file.0, other_file.1));
        match self.random.u8(..6) {
            0 => _ = fs::remove_file(self.home.mail(&file)),
            1 => {
                _ = fs::remove_file(self.home.mail(&file));
                self.write(&file);
            }
            2 if file != other_file => self.swap(&file, &other_file),
            3 if folder != other => self.swap(folder, other),
            4 => self.swap("deep", "other"),
            _ => {
                let present: Vec<_> =
                    (1..5).filter(|&n| self.home.mail(&self.file(folder, n)).exists()).collect();
                for (packed, number) in (1..).zip(present) {
                    self.home.rename(&self.file(folder, number), &self.file(folder, packed));
                }
            }
        }
    }
}

#[test]
fn renames_swaps_and_packing_lose_and_confuse_nothing() {
    for (seed, pattern) in (0..).zip(NAMES) {
        let mut store =
            Store { home: Home::new(), random: fastrand::Rng::with_seed(seed), pattern, written: 0 };
        for folder in FOLDERS {
            (1..5).for_each(|number| store.write(&store.file(folder, number)));
        }
        store.home.build();
        for step in 0..20 {
            (0..store.random.usize(1..4)).for_each(|_| store.change());
            let (home, own) = (&store.home, format!("own{:04}", store.random.usize(1..=20)));
            for path in home.run(&["search", "--format", "files", &own]).out.lines() {
                assert!(fs::read_to_string(path).unwrap().contains(&own), "{pattern}, step {step}: {path}");
            }
            // Now and then the stamps are given time to settle, and are then relied on.
            if step % 2 == 0 {
                std::thread::sleep(std::time::Duration::from_millis(40));
            }
            home.build();
            home.ok(&["build", "--full", "--index", "fresh", "mail"]);
            let [updated, fresh] = ["index", "fresh"]
                .map(|index| home.run(&["search", "--format", "jsonl", "--index", index, "*"]));
            assert_eq!(updated, fresh, "{pattern}, step {step}");
        }
    }
}
