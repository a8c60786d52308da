"""The street map, from a server of the test's own."""
import http.server
import threading

from selenium.webdriver.support.ui import WebDriverWait

from report_page import ReportCase
from support import DEMO

TILE = b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>'


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        if not self.path.startswith("/tiles/"):
            self.send_error(403)
            return
        self.send_response(200)
        self.send_header("Content-Type", "image/svg+xml")
        self.end_headers()
        self.wfile.write(TILE)

    def log_message(self, *_):
        pass


class Tiles(ReportCase):
    def serve(self):
        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        return f"127.0.0.1:{server.server_port}"

    def tick(self, *options):
        self.report(DEMO, *options)
        self.find("#layers summary").click()
        self.assertEqual(self.requests(), [])
        self.find("[name=streets]").click()

    def wait_for_all_tiles(self):
        WebDriverWait(self.browser, 30).until(
            lambda _: 0 < len(self.find_all(".leaflet-tile-loaded"))
            == len(self.find_all(".leaflet-tile")))

    def test_tiles_load_once_they_are_ticked(self):
        host = self.serve()
        self.tick("--tiles", f"http://{host}/tiles/{{z}}/{{x}}/{{y}}")
        self.wait_for_all_tiles()
        requests = self.requests()
        self.assertTrue(requests)
        for url in requests:
            self.assertRegex(url, rf"^http://{host}/tiles/\d+/\d+/\d+$")
        self.assertEqual((self.find("#map-note").text, self.find("#map-credit").text),
                         ("", f"Tiles from {host}"))

    def test_a_refusal_is_told(self):
        host = self.serve()
        self.tick("--tiles", f"http://{host}/refused/{{z}}/{{x}}/{{y}}")
        WebDriverWait(self.browser, 30).until(lambda _: self.find("#map-note").text)
        self.assertIn(f"could not be loaded from {host}", self.find("#map-note").text)
        self.assertTrue(self.requests())
        for entry in self.browser.get_log("browser"):
            self.assertIn("403", entry["message"])

    def test_a_file_does_not_ask_openstreetmap(self):
        # Should the page ask after all, the request must not leave this machine.
        self.browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["https://*"]})
        self.tick()
        self.assertIn("OpenStreetMap refuses", self.find("#map-note").text)
