//! PGP mail: finding its `armour` in a body, and decrypting it with `gpg`.

pub mod armour;
pub mod gpg;
