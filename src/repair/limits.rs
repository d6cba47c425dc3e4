//! Every number that bounds the repair. All count work, and none time, so that each run gives the same bytes.

use crate::graph::work_done;

pub struct Budget {
    /// The steps that are tried for one choice. After them the first that works is taken, and the violations that
    /// it forces are left to the main path if their stage is proved to end.
    pub comparing: usize,
    /// The steps that are tried for one violation on a cycle, or for one fault.
    pub steps: usize,
    /// The longest chain of steps that each force the next. The search recurses once for each.
    pub depth: usize,
    /// The edits that are taken back because they led nowhere. A search that wastes more is rarely about to succeed.
    pub wasted_edits: usize,
    /// The objects that matching may try, and how many more for each object of the model. An endless chain of new
    /// objects makes each step dearer than the last, so counting steps would not bound the time.
    pub matching: (usize, usize),
    /// The steps for one choice that follow from shortcuts, for which nothing is proved.
    pub shortcut_steps: usize,
    /// After a constraint has run out of budget so often, its other violations are not tried.
    pub exhaustions: usize,
    /// How often the findings that are left are tried again, as long as others were mended meanwhile.
    pub passes: usize,
    /// The steps that the joint search of a small model tries.
    pub joint_steps: usize,
    /// The objects that one finding may add, or the values that one list may lack, beyond the model's own size.
    /// A proof that a repair ends does not say that its result fits in memory.
    pub additions: usize,
    /// The edits for one finding, and how many more for each object of the model. The same holds.
    pub edits: (usize, usize),
    /// How deep new objects may nest. Their indentation grows with the square.
    pub nesting: usize,
    /// The steps of evaluation in search of the changes for one OCL violation, and how many more for each object.
    pub invariant: (usize, usize),
}

pub const BUDGET: Budget = Budget {
    comparing: 2_000,
    steps: 100_000,
    depth: 500,
    wasted_edits: 5_000,
    matching: (1_000_000, 1_000),
    shortcut_steps: 200,
    exhaustions: 3,
    passes: 16,
    joint_steps: 3_000,
    additions: 100_000,
    edits: (1_000_000, 100),
    nesting: 500,
    invariant: (1_000_000, 500),
};

/// How many alternatives are looked at, where there could be as many as the model has objects.
pub struct Widths {
    /// The workable steps of one batch that are compared. They come likeliest first.
    pub steps: usize,
    /// The targets, donors or classes for one rule of a count. A menu shows as many.
    pub candidates: usize,
    /// Those of them that the search tries, where only bounds could tell them apart.
    pub likeliest: usize,
    /// The targets that are passed over for going against the habits of a reference.
    pub unusual_targets: usize,
    /// The links to a shared id that a menu assigns in every possible way.
    pub assigned_links: usize,
    /// The matches of any other rule.
    pub matches: usize,
    /// The objects that are looked at for those matches, from the nearest outwards.
    pub match_effort: usize,
    /// The values at the end of an overfull list that are candidates for removal.
    pub surplus: usize,
    /// How far up the tree a container is sought before the whole file is.
    pub ancestors: usize,
    /// The placeholders that are tried beyond those in use, before an attribute counts as having no free value.
    pub spare_values: usize,
    /// The latest edits that a step on a cycle may not take back.
    pub remembered_edits: usize,
    /// How many new objects for one constraint may follow from each other, in the first searches on a cycle.
    pub chains: [usize; 2],
    /// So many missing values of a count are weighed together, where another alternative would do too.
    pub missing_values: usize,
    /// A chain that runs away repeats itself, so another choice can only help this near to its start.
    pub retry_depth: usize,
    /// With more violations than this at one inner layer, all are mended before the outer layers are checked again.
    pub siblings: usize,
    /// A list that is longer gets a pool of the objects that it lacks, so that filling it stays linear.
    pub long_list: usize,
    /// The most violations and objects for which all combinations of steps are compared.
    pub joint: (usize, usize),
    /// Of the values and links that one part of an OCL invariant read, so many are tried for a change.
    pub tried_slots: usize,
    /// The targets that are tried for one of those links.
    pub tried_targets: usize,
    /// The first changes from which a step for an invariant is worked out.
    pub first_changes: usize,
    /// How often the invariant is taken apart again within one step.
    pub invariant_rounds: usize,
    /// An invariant that takes fewer steps of evaluation is evaluated whole after each change that is tried.
    pub quick_invariant: usize,
}

pub const WIDTHS: Widths = Widths {
    steps: 4,
    candidates: 8,
    likeliest: 2,
    unusual_targets: 64,
    assigned_links: 5,
    matches: 6,
    match_effort: 20_000,
    surplus: 16,
    ancestors: 32,
    spare_values: 16,
    remembered_edits: 256,
    chains: [1, 4],
    missing_values: 8,
    retry_depth: 8,
    siblings: 16,
    long_list: 64,
    joint: (24, 100),
    tried_slots: 32,
    tried_targets: 24,
    first_changes: 10,
    invariant_rounds: 200,
    quick_invariant: 5_000,
};

/// What one search has used of the [`BUDGET`].
#[derive(Clone, Copy, Default)]
pub struct Spent {
    pub steps: usize,
    pub shortcut_steps: usize,
    pub wasted_edits: usize,
    /// The count of all matching work at the start.
    work_before: usize,
    most_work: usize,
}

impl Spent {
    pub fn nothing(objects: usize) -> Self {
        Self { work_before: work_done(), most_work: BUDGET.matching.0 + BUDGET.matching.1 * objects, ..Self::default() }
    }

    /// The same, as if no matching had been done since `now`.
    pub fn resumed(self, now: usize) -> Self {
        Self { work_before: self.work_before.wrapping_add(work_done().wrapping_sub(now)), ..self }
    }

    fn work(&self) -> usize {
        work_done().wrapping_sub(self.work_before)
    }

    pub fn allows_comparing(&self) -> bool {
        self.steps <= BUDGET.comparing && self.work() <= self.most_work / 8
    }

    pub fn allows_shortcuts(&self) -> bool {
        self.allows_comparing() && self.shortcut_steps < BUDGET.shortcut_steps
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps >= BUDGET.steps || self.wasted_edits >= BUDGET.wasted_edits || self.work() >= self.most_work
    }
}
