"""Made-up published data, and a server on loopback to download it from."""

import contextlib
import functools
import hashlib
import http.server
import threading

import iso3166

from earthsys._reading.published import PUBLISHED

GROUPS = ("ANNEXI", "ANNEXII", "NONANNEX", "OECD", "EIT", "BASIC", "LDC", "LMDC", "EU27")
# Each gas's unit, and the fossil and land-use emissions of the first emitter in 2024.
_GASES = {
    "CO[2]": ("Pg~CO[2]~year^-1", 6.0, 0.8),
    "CH[4]": ("Tg~CH[4]~year^-1", 22.0, 36.0),
    "N[2]*O": ("Tg~N[2]*O~year^-1", 0.4, 1.4),
    "3-GHG": ("Pg~CO[2]*-e[100]~year^-1", 6.7, 2.2),
}


def jones_text(countries=None):
    """In the layout of Jones et al. Emitter n emits 1/n as much as the first, and grows steadily.

    Land-use CO2 starts in 1850, and the rest in 1830. With all countries, it has the real size.
    """
    everyone = {each.alpha3: each.name for each in iso3166.countries if each.alpha3 != "XKX"}
    names = {code: everyone[code] for code in countries or list(everyone)[:200]}
    names |= {"KSV": "Kosovo", "XKW": "Kuwaiti Oil Fires"}
    sizes = {code: 1 / n for n, code in enumerate(names, 1)}
    sizes |= {"GLOBAL": sum(sizes.values()), **dict.fromkeys(GROUPS, 0.9)}
    lines = ['"CNTR_NAME","ISO3","Gas","Component","Year","Data","Unit"']
    for code, size in sizes.items():
        for gas, (unit, fossil, land) in _GASES.items():
            for part, first in (("Fossil", fossil), ("LULUCF", land), ("Total", fossil + land)):
                if gas == "3-GHG" and part != "Total":
                    continue
                start = f'"{names.get(code, code)}","{code}","{gas}","{part}"'
                for year in range(1830, 2025):
                    is_blank = gas == "CO[2]" and part != "Fossil" and year < 1850
                    value = "NA" if is_blank else f"{size * first * growth(year):.6g}"
                    lines.append(f'{start},{year},{value},"{unit}"')
    return "\n".join(lines) + "\n"


def growth(year):
    return 1.02 ** (year - 2024)


class _Handler(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if not self.server.breaks_off:
            return super().do_GET()
        self.send_response(200)
        self.send_header("Content-Length", "1000")
        self.end_headers()
        self.wfile.write(b"the start")

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving(folder):
    """The server has its `address`, the paths `asked` for, and a switch `breaks_off`."""
    handler = functools.partial(_Handler, directory=str(folder))
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        server.asked, server.breaks_off = [], False
        server.address = f"http://127.0.0.1:{server.server_port}/"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def publish(monkeypatch, name, folder, address, texts):
    """Put these texts, by file name, in the folder, and make them all that `name` stands for."""
    files = []
    for file in PUBLISHED[name].files:
        if file.name in texts:
            path, data = folder / file.path, texts[file.name].encode()
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
            algorithm = file.hash.partition(":")[0]
            digest = hashlib.new(algorithm, data).hexdigest()
            files.append(file._replace(hash=f"{algorithm}:{digest}"))
    data = PUBLISHED[name]._replace(address=address, files=tuple(files))
    monkeypatch.setitem(PUBLISHED, name, data)
