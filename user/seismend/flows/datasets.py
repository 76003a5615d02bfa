"""The public field data of the books: where each file comes from, and getting it."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from seismend.errors import SeismendError

SERVER = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class Dataset:
    credit: str
    repository: str
    commit: str
    path: str
    sha256: str


DATASETS = {
    "viking_small.segy": Dataset(
        "Mobil AVO Viking Graben",
        "equinor/segyio",
        "ce7bf86e4bee75f3296a5a756fa123e981a04fea",
        "python/tutorials/viking_small.segy",
        "472c0ccf4577ab94e021ff82726cc8bfae8f894bf0de889d28289a7030fa4eed",
    ),
    "gom_data.npz": Dataset(
        "Mississippi Canyon marine shot",
        "DIG-Kaust/MultiCompSlopesInterpolation",
        "1d1daca666b563c76b93e2aca4d8b5d5b3442122",
        "data/gom_data.npz",
        "499fb3a4d672bfbc0cb7cedee5c9862540c0d542b6e3caca3d305ac73d301585",
    ),
    "gom_cdp_nmo.su": Dataset(
        "Gulf of Mexico CMP",
        "msacchi/SeismicLab",
        "f9d112f969a5e754753bd95a27d2e702f98b0784",
        "SeismicLab_data/gom_cdp_nmo.su",
        "84619fb223eb0146a7ca70833d77873385104418e70624f26e4c80209305e990",
    ),
    "real3d.bin": Dataset(
        "3D field stack",
        "aaspip/data",
        "8f94e5bd2de539d997f438d4c6fd912d181796b2",
        "real3d.bin",
        "ee8cd87bad3f9a43615fc0a7164b8a56563599e4fa1479b9e70be839599ef753",
    ),
    "cub4_sample.npy": Dataset(
        "Stratton land shot",
        "hdspgroup/9836_seismic_project",
        "8ad1ba477f64de0d4cdd3a3c405ddbd2386e05e0",
        "Desarrollo/ReDS/data/shots/cub4_sample.npy",
        "118905b2499b161e92f2a442cfc0a39657097358271a69715e38906420906995",
    ),
    "f3.sgy": Dataset(
        "F3 crop",
        "equinor/segyio",
        "ce7bf86e4bee75f3296a5a756fa123e981a04fea",
        "test-data/f3.sgy",
        "6008d05547c6b8f6050cea7ca4683f1be3fac260235cad47eb5e61ee05d2ce23",
    ),
    "f3-ieee-little-endian.sgy": Dataset(
        "F3 crop",
        "equinor/segyio",
        "ce7bf86e4bee75f3296a5a756fa123e981a04fea",
        "test-data/multiformats/Format5lsb.sgy",
        "e2bd0c8fdb0af1970ce8e9b152501f144966c5dc44c1de0c5e17b4c2e75b029c",
    ),
    "f3-withdead.sgy": Dataset(
        "F3 crop with dead traces",
        "trhallam/segysak",
        "798307eeaf84b63a71272ba638863c538a814f26",
        "tests/test-data-segysak/f3-withdead.sgy",
        "46696e1a845e8a5610728268ca4b09a96a4ccaa08379eff47bbf3a197d161cf3",
    ),
}


def locate(name: str) -> Path:
    """The file in the folder SEISMEND_DATA if that is set; else a download, which is cached.

    SEISMEND_DATA_URL names a mirror that has the same paths as the server.
    """
    dataset = DATASETS[name]
    place = f"{dataset.repository}/{dataset.commit}/{dataset.path}"
    url = f"{os.environ.get('SEISMEND_DATA_URL', SERVER).rstrip('/')}/{place}"
    if folder := os.environ.get("SEISMEND_DATA"):
        path = Path(folder, name).resolve()
        if not path.is_file():
            raise SeismendError(f"{name} is not in SEISMEND_DATA; save {url} there by that name")
        if hashlib.sha256(path.read_bytes()).hexdigest() != dataset.sha256:
            raise SeismendError(
                f"{name} in SEISMEND_DATA has the wrong checksum; get it from {url}"
            )
        return path

    import pooch

    try:
        return Path(pooch.retrieve(url, dataset.sha256, name, pooch.os_cache("seismend")))
    except (OSError, ValueError) as error:
        cause = "has the wrong checksum" if "SHA256" in str(error) else "cannot be reached"
        raise SeismendError(
            f"{name} is missing: {url} {cause};"
            " put the file in a folder, and name that in SEISMEND_DATA"
        ) from error
