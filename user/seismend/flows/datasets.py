"""The registry of the public data that the tests, benchmarks and books use.

seismend holds none of these files. Each is named by its GitHub repository, commit and SHA-256
checksum. A licence is that of the repository; the survey owners' own terms may differ.
`locate` finds a file, and `fielddata` reads the files as arrays.
"""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from seismend.errors import SeismendError

SERVER = "https://raw.githubusercontent.com"
PATIENCE = 5.0  # seconds of silence after which a server counts as unreachable


class DataUnavailable(SeismendError):
    """A public file is neither on this machine nor to be downloaded."""


@dataclass(frozen=True)
class Dataset:
    """One file: what it holds and whom to credit, and where it is published."""

    credit: str
    licence: str
    repository: str
    commit: str
    path: str
    sha256: str


_SEGYIO = ("LGPL-3.0", "equinor/segyio", "ce7bf86e4bee75f3296a5a756fa123e981a04fea")
_AASPIP = ("MIT", "aaspip/data", "8f94e5bd2de539d997f438d4c6fd912d181796b2")
_CHEN = (
    "no licence stated",
    "chenyk1990/reproducible_research",
    "795d2e2217f21261a0372abc5f503a1d6b601fc6",
)
_PYREFRA = ("GPL-3.0", "HZeyen/PyRefra", "c7c0d442cc2b70f61e7ec876329e169f04d31192")

# The shot records of the hammer line, by file number, in the order of their shot points.
HAMMER_RECORDS = {
    "Rec_00001.seg2": "c27a013c94dcf76f74b015510a26bb1653233484b22c3b05bd86baab50fd564d",
    "Rec_00002.seg2": "7adb004405231c3e0b429dad4442db1a6130e983a4a5ce7d098ea7ec959b740b",
    "Rec_00003.seg2": "10b47542d71d59731f940f4e0f38b700faffa9611fbb9fdc32105651aa7e3fe4",
    "Rec_00004.seg2": "53dbb87096bda62c1fc150f9fc488dff861d7b2fd4bc2a4eec75507af2617ef9",
    "Rec_00005.seg2": "fbc2544858c8b03839299de21042b933a688e1a8d848358cad453e67a6acd36f",
    "Rec_00006.seg2": "db6a6b260b5e4193a248465289f4d5968dd8007a68f968689b955aa91d5e6d84",
    "Rec_00008.seg2": "b150a31bd14671d9e235e79e8d21d43e5413dde6a8faad0506e73d4ae8ab202e",
    "Rec_00009.seg2": "0330d565fff356cb3743437a173980a7026289eaf1d470c4d51e163bbb8928e7",
    "Rec_00010.seg2": "9b8b9235af892697252f6230362c040404268b4e8382a12c8540af60480b8d97",
    "Rec_00011.seg2": "9e10e329869d9fedd0aca9d5b6fc39ef3b074e64294eb19164e243ebc3dbea9c",
    "Rec_00012.seg2": "661b2c0e83bc6fb7c17dcf2f09157f5d282ed662995604e59680b25689abf20b",
    "Rec_00013.seg2": "4169b9ee03dc79754f64ce862b02921d2d06e086973f060e760404d8d1d563f0",
    "Rec_00014.seg2": "d49d65a83efaa6a37870ddc7c9ca2840633160c3bb9590e0a18811689ebdd4e9",
    "Rec_00015.seg2": "06c981f8e5f0fbf33df892098514a6c55cd8ee20230035f969e8a837e97c4139",
    "Rec_00016.seg2": "774eef495c0e9d2e86015ba69f8af04e687cb82e0105e78f889e1dde7a6c7b73",
    "Rec_00017.seg2": "ca23fd43f654a66124f95ef85ff2e7e1252d0e7225a198a9dc4965cbffea5163",
    "Rec_00018.seg2": "44a47cac319d573ac34bfc6a53101c8c36c71aa8d2bdbf3cac3ea4dae4fe4934",
    "Rec_00019.seg2": "062e060c1f0a1d178bf968ef37a153a7140fdce2b8180e01274f34e4c1d81ec9",
    "Rec_00020.seg2": "76774c55ea786fcf4bc7942468fd754254834d0096cdc2aaef5d08327f9bf992",
    "Rec_00021.seg2": "79382673c0480e9dd7f9f2293a7ea806eaa67535f5f6b1aadaf2b40e1863e366",
    "Rec_00023.seg2": "294c1e95ce878f9420a79d87e76212e2a0b80ff5386e61258bee762e2d99b766",
    "Rec_00025.seg2": "64ce658a7c4b6c6b5492cbc19053e06e152e13d1db29bd7c37938bd4a2ead873",
    "Rec_00026.seg2": "452ec56feaf75283da63724aa58fa25ca4376503d08674152b1d983e8381aa5b",
    "Rec_00027.seg2": "528f6a79c21ee9dc425bc1d42cbf96e01f60c766087e1a8ff3bb2d6792254e82",
    "Rec_00028.seg2": "de3662ae29bd880a27a3de3a37cfd984e90a02f996ec2d7817f9e414a8ebf627",
    "Rec_00029.seg2": "255a15bc6ac2173c4224001ed8c0e06f57ab39bb788bd6825ac833f291312a5f",
    "Rec_00030.seg2": "dd13f8399be1ead132fbc10996901330fa4575e78b21851753822ac2f3ed5d29",
    "Rec_00031.seg2": "38185bdb1308f608871aed6b5cee6ea6f8759dae205f8333bb2eeb9bd91b89fe",
    "Rec_00032.seg2": "16e1198888c690213601d56b8963961518a105af7b36b1db030859f0baba898c",
    "Rec_00033.seg2": "bf97d6323020c4f193819960c0070d0b6b16f43fe90eb783ae44dfbcb5c68e30",
    "Rec_00034.seg2": "74e9ecd6cceca101f004ba178a095292c1b4487c72ce1c367b55b672554cb12c",
}
_HAMMER = "Near-surface hammer line, by Hermann Zeyen"

DATASETS = {
    "viking_small.segy": Dataset(
        "Mobil AVO Viking Graben",
        *_SEGYIO,
        "python/tutorials/viking_small.segy",
        "472c0ccf4577ab94e021ff82726cc8bfae8f894bf0de889d28289a7030fa4eed",
    ),
    "gom_data.npz": Dataset(
        "Mississippi Canyon marine shot",
        "BSD-3-Clause",
        "DIG-Kaust/MultiCompSlopesInterpolation",
        "1d1daca666b563c76b93e2aca4d8b5d5b3442122",
        "data/gom_data.npz",
        "499fb3a4d672bfbc0cb7cedee5c9862540c0d542b6e3caca3d305ac73d301585",
    ),
    "gom_cdp_nmo.su": Dataset(
        "Gulf of Mexico CMP",
        "MIT",
        "msacchi/SeismicLab",
        "f9d112f969a5e754753bd95a27d2e702f98b0784",
        "SeismicLab_data/gom_cdp_nmo.su",
        "84619fb223eb0146a7ca70833d77873385104418e70624f26e4c80209305e990",
    ),
    "real3d.bin": Dataset(
        "3D field stack",
        *_AASPIP,
        "real3d.bin",
        "ee8cd87bad3f9a43615fc0a7164b8a56563599e4fa1479b9e70be839599ef753",
    ),
    "eseisdsdreal.rsf": Dataset(
        "2D field stack",
        *_AASPIP,
        "eseisdsdreal.rsf",
        "7c78d826e290981000da5edcf8c9b09e15d698c7f81cb7254b6c0346c2646818",
    ),
    "forge0723.bin": Dataset(
        "FORGE borehole fibre record",
        *_AASPIP,
        "forge0723.bin",
        "90c5eb7edd65cb2ad5ea78c85f936e9d5e48a517e25e2d34f164ba0c90f1e39a",
    ),
    "cub4_sample.npy": Dataset(
        "Stratton land shot",
        "MIT",
        "hdspgroup/9836_seismic_project",
        "8ad1ba477f64de0d4cdd3a3c405ddbd2386e05e0",
        "Desarrollo/ReDS/data/shots/cub4_sample.npy",
        "118905b2499b161e92f2a442cfc0a39657097358271a69715e38906420906995",
    ),
    "field0.rsf": Dataset(
        "Field gather of Gan et al. (2015), by Yangkang Chen",
        *_CHEN,
        "dealiase1/field/field0.rsf",
        "a3ef423446bd4bc73a668e98c154427d1de65c5b69b2fddcae23708dbe250f96",
    ),
    "f3.sgy": Dataset(
        "F3 crop",
        *_SEGYIO,
        "test-data/f3.sgy",
        "6008d05547c6b8f6050cea7ca4683f1be3fac260235cad47eb5e61ee05d2ce23",
    ),
    "f3-ieee-little-endian.sgy": Dataset(
        "F3 crop",
        *_SEGYIO,
        "test-data/multiformats/Format5lsb.sgy",
        "e2bd0c8fdb0af1970ce8e9b152501f144966c5dc44c1de0c5e17b4c2e75b029c",
    ),
    "f3-withdead.sgy": Dataset(
        "F3 crop with dead traces",
        "GPL-3.0",
        "trhallam/segysak",
        "798307eeaf84b63a71272ba638863c538a814f26",
        "tests/test-data-segysak/f3-withdead.sgy",
        "46696e1a845e8a5610728268ca4b09a96a4ccaa08379eff47bbf3a197d161cf3",
    ),
    "gpr_profile.dt1": Dataset(
        "Common-offset radar profile",
        "MIT",
        "NSGeophysics/GPRPy",
        "0031b5ccefc8485c70c01a168b1da7f586c37933",
        "gprpy/exampledata/SnS/ComOffs/XLINE00.DT1",
        "054d2988cd132a77319020f3b8e1f51b03d6025ae80670a39f5729f8d7ecd940",
    ),
    "Book_Seismic_Data.mat": Dataset(
        "Texas land line, from the book of Mousa and Al-Shuhail",
        "CC-BY-4.0",
        "Azinkarimzad/imaging_underground",
        "ed6de41f8d321cfd782a42623846596f30e5a86a",
        "instructors/Book_Seismic_Data.mat",
        "3bd21d4c34daff5a5aebe88d9730ca64a2dacdc0ce7353de3b595d2c833830e4",
    ),
    "crg_sailline_638-646.bin": Dataset(
        "Valhall ocean-bottom receiver gather",
        "MIT",
        "bbahia-phd/HCDSP",
        "bac6078251d751439054a7d953ce26398aec1735",
        "test/valhall/bin/crg_sailline_638-646.bin",
        "99f2e741b39d62eb1500d7110013b03d251c86ad4c805034ecee001c936243b8",
    ),
    "yc_synth5d.mat": Dataset(
        "5D synthetics of the papers on damped rank reduction, by Yangkang Chen",
        *_CHEN,
        "drr5d/matfun/yc_synth5d.mat",
        "9e34a3f4f16284615bb3881bf19544ac8653f7db7fec0df39a42eec0c6ddd04a",
    ),
    "ob_synth5d.mat": Dataset(
        "5D synthetics of the papers on damped rank reduction, by Yangkang Chen",
        *_CHEN,
        "rdrr5d/matfun/ob_synth5d.mat",
        "fbf67b4ce9be95417f80d581fd8b1c01d9487aac13446bad0c980decff602f92",
    ),
    "reference_gather.npy": Dataset(
        "Shot of the SEG C3 model",
        "no licence stated",
        "ZahraSadeghi90/ambient-diffusion-seismic-reconstruction",
        "980f8557c26f51ac378166b52db76656639e7535",
        "unpatched15gap/reference_gather.npy",
        "bc7e5e1a9def9b5883166fb0be36bcf3b4610a86a38f62d6b85e8f8dd1e94b18",
    ),
    "shots.geo": Dataset(
        _HAMMER,
        *_PYREFRA,
        "Example/shots.geo",
        "6846e568e6acfde84f1ec324309165d50e52db81d6323fff8bdcb423ec5a2e07",
    ),
    "receivers.geo": Dataset(
        _HAMMER,
        *_PYREFRA,
        "Example/receivers.geo",
        "990cfc63c678bba537d7f6eba8336eb27519826b209a134c43fffed3e41f2d81",
    ),
} | {
    name: Dataset(_HAMMER, *_PYREFRA, f"Example/{name}", sha256)
    for name, sha256 in HAMMER_RECORDS.items()
}

# Extracts that `fielddata` makes from the files above. They are published nowhere, but a copy with
# this checksum in the folder SEISMEND_DATA serves in place of its originals.
EXTRACTS = {
    "texas_line.npz": "3cb8b705a6b651059db0573262c401be732b653fd0020e3625aafe9793e3d702",
    "hammer_line.npz": "8b401abb3eb9da3cbc5994a248063dd87ed8c8779ea2371bc3bd7fff363cfdd7",
    "valhall_node.npz": "ccf86db27f761fd426122056b2ab3fa6c236ecd0902958c7911e23ff834270ce",
    "refraction_shot.npy": "b22d91666a2c1f9d5749ec79ffeed3a57dce85cab70b5f741a06d2acf887a8a3",
    "stack.rsf": "8a1545698548a6628a05c92cfb35bcb992a0c54fbbe56b87caba707cbf09ba73",
}


_unreachable: set[str] = set()  # servers; a process waits for each only once


def in_named_folder(name: str, sha256: str) -> Path | None:
    """The file in the folder SEISMEND_DATA, if it is there. A wrong checksum is an error."""
    folder = os.environ.get("SEISMEND_DATA")
    if not folder or not (path := Path(folder, name).resolve()).is_file():
        return None
    if hashlib.sha256(path.read_bytes()).hexdigest() != sha256:
        raise SeismendError(f"{name} in SEISMEND_DATA has the wrong checksum; remove or replace it")
    return path


def locate(name: str) -> Path:
    """A file of `DATASETS`: from the folder SEISMEND_DATA, else the cache, else a download.

    SEISMEND_DATA_URL names a mirror that has the server's paths; `none` forbids downloads.
    """
    dataset = DATASETS[name]
    if path := in_named_folder(name, dataset.sha256):
        return path

    import pooch

    server = os.environ.get("SEISMEND_DATA_URL", SERVER).rstrip("/")
    remote = f"{dataset.repository}/{dataset.commit}/{dataset.path}"

    def download(url: str, output: str, _: object) -> None:
        if server == "none" or server in _unreachable:
            raise ConnectionError
        pooch.HTTPDownloader(timeout=PATIENCE)(url, output, None)

    pooch.get_logger().setLevel("WARNING")
    try:
        cache = pooch.os_cache("seismend")
        return Path(
            pooch.retrieve(f"{server}/{remote}", dataset.sha256, name, cache, downloader=download)
        )
    except ValueError as error:
        if "SHA256" not in str(error):
            raise SeismendError(f"SEISMEND_DATA_URL={server} is no URL; correct it") from error
        raise SeismendError(
            f"{server}/{remote} has the wrong checksum; check SEISMEND_DATA_URL and any proxy"
        ) from error
    except OSError as error:
        if getattr(error, "response", None) is None:  # no answer at all, not even a refusal
            _unreachable.add(server)
        cause = "downloads are turned off" if server == "none" else f"{server} cannot be reached"
        raise DataUnavailable(
            f"{name} is not in SEISMEND_DATA, and {cause}; save {SERVER}/{remote} by that name"
            " in a folder, and name the folder in SEISMEND_DATA"
        ) from error
