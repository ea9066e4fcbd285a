use faum_kernel::*;

use crate::image::{Image, random_bytes};
use crate::rig::*;

/// Makes random writes, and returns what the disk should then hold.
fn scribble(rig: &Rig, seed: u64, mut expected: Vec<u8>) -> Vec<u8> {
    let mut random = Random::new(seed, "writes");
    for _ in 0..30 {
        let (sector, length) = (random.below(108), (1 + random.below(20) as usize) * 512);
        let data = if random.below(4) == 0 { vec![0; length] } else { random_bytes(random.bits(), length) };
        rig.write_sectors(sector, &data).unwrap();
        expected[sector as usize * 512..][..length].copy_from_slice(&data);
        assert!(rig.read_sectors(0, 128).unwrap() == expected);
    }
    rig.flush();
    expected
}

#[test]
fn the_image_changes_only_on_request() {
    let original = random_bytes(1, 128 * 512);
    let image = Image::new(&original);
    scribble(&Rig::disk(&[("image", image.path())]), 1, original.clone());
    assert!(image.contents() == original);
    let rig = Rig::disk(&[("image", image.path()), ("write_through", "true")]);
    assert!(scribble(&rig, 1, original) == image.contents());
}

#[test]
fn a_stored_overlay_lasts_even_if_its_last_record_was_cut_short() {
    let original = random_bytes(2, 50_001);
    let (image, overlay) = (Image::new(&original), Image::new(&[]));
    let parameters = [("image", image.path()), ("overlay", overlay.path()), ("size", "64 KiB")];
    let mut expected = original.clone();
    expected.resize(128 * 512, 0);
    for seed in 0..3 {
        expected = scribble(&Rig::disk(&parameters), seed, expected);
        std::fs::write(overlay.path(), [overlay.contents(), vec![7; 1000]].concat()).unwrap();
    }
    assert!(image.contents() == original);
}

#[test]
fn version_1_of_the_overlay_stays_readable() {
    let header = [*b"FAUM-COW", 1u64.to_le_bytes(), 8192u64.to_le_bytes(), 0xe7488e240cc78ea7u64.to_le_bytes()];
    let overlay = Image::new(&[&header.concat()[..], &[9; 4096], &2u64.to_le_bytes()].concat());
    let rig = Rig::disk(&[("size", "8 KiB"), ("overlay", overlay.path())]);
    assert_eq!(rig.read_sectors(7, 2), Ok([[0; 512], [9; 512]].concat()));
}

#[test]
fn a_forked_run_changes_no_file() {
    let original = random_bytes(3, 128 * 512);
    let (image, overlay) = (Image::new(&original), Image::new(&[]));
    let over_image = scribble(&Rig::disk(&[("image", image.path()), ("overlay", overlay.path())]), 1, original.clone());
    let stored = overlay.contents();
    for (option, contents) in [(("overlay", overlay.path()), over_image), (("write_through", "true"), original.clone())]
    {
        let mut config = Config::default();
        config.forked = true;
        scribble(&Rig::ide(config, "ata_disk", &[("image", image.path()), option]).unwrap(), 2, contents);
    }
    assert!(image.contents() == original && overlay.contents() == stored);
}

#[test]
fn files_that_do_not_fit_are_refused_with_the_reason() {
    let [image, other, empty, qcow] = [&[1; 1024][..], &[2; 1024], &[], b"QFI\xfb"].map(Image::new);
    let (overlay, future) = (Image::new(&[]), Image::new(&[*b"FAUM-COW", 2u64.to_le_bytes(), [0; 8], [0; 8]].concat()));
    drop(Rig::disk(&[("image", image.path()), ("overlay", overlay.path())]));
    let damaged = Image::new(&[&overlay.contents()[..], &[0; 4096], &2u64.to_le_bytes()].concat());
    let _writer = Rig::disk(&[("image", other.path()), ("write_through", "true")]);
    let cases: [(Pairs, &str); 11] = [
        (&[("image", "/")], "neither a file nor a block device"),
        (&[("image", empty.path())], "it is empty"),
        (&[("image", qcow.path())], "qcow2"),
        (&[("image", image.path()), ("size", "512")], "more than the disk's `size`"),
        (&[("image", other.path()), ("write_through", "true")], "another drive is writing"),
        (&[("size", "1 MiB"), ("write_through", "true")], "needs an `image`"),
        (&[("image", other.path()), ("overlay", overlay.path())], "another image"),
        (&[("size", "1 MiB"), ("overlay", overlay.path())], "medium of 1024 bytes"),
        (&[("size", "1 MiB"), ("overlay", image.path())], "not an overlay"),
        (&[("size", "1 MiB"), ("overlay", future.path())], "version 2"),
        (&[("image", image.path()), ("overlay", damaged.path())], "record at byte 32"),
    ];
    for (parameters, reason) in cases {
        let error = Rig::ide(Config::default(), "ata_disk", parameters).err().expect(reason);
        assert!(error.to_string().contains(reason), "{error}");
    }
    assert_eq!(image.contents(), [1; 1024]);
}
