"""A page in a browser, as a test sees it."""

DESKTOP = {"viewport": {"width": 1100, "height": 700}}
PHONE = {"viewport": {"width": 360, "height": 720}, "is_mobile": True, "has_touch": True}

_MAP = "Object.values(window).find((value) => value instanceof L.Map)"
# Zooms end at once, so that no test waits for an animation or clicks during one.
NO_ANIMATION = "Object.defineProperty(window, 'L_DISABLE_3D', { get: () => true, set() {} })"
_PIXELS = """([name, colour]) => {
    const canvas = document.querySelector(`canvas.rn-${name}`);
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
        const alike = !colour || colour.every((value, k) => Math.abs(data[at + k] - value) < 4);
        count += data[at + 3] > 150 && alike;
    }
    return count;
}"""


class Tab:
    def __init__(self, context, file):
        self.errors, self.requests = [], []
        self.page = context.new_page()
        self.page.set_default_timeout(20_000)
        self.page.add_init_script(NO_ANIMATION)
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.on("dialog", lambda dialog: (self.errors.append("a dialog opened"), dialog.dismiss()))
        own = ("data:", file.as_uri())
        self.page.on(
            "request", lambda request: request.url.startswith(own) or self.requests.append(request.url)
        )
        self.page.goto(file.as_uri())

    def text(self, selector=".rn-panel"):
        return self.page.locator(selector).first.text_content()

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def click(self, selector, text=None):
        self.page.locator(selector, has_text=text).first.click()

    def pixels(self, canvas, colour=None):
        """Count the pixels of a canvas that are painted, in one colour such as "#2563eb" or in any."""
        return self.page.evaluate(_PIXELS, [canvas, colour and list(bytes.fromhex(colour[1:]))])

    def on_map(self, code):
        return self.page.evaluate(f"((map) => {code})({_MAP})")

    def between(self, one, other):
        """Return where on the screen the middle of two positions is."""
        middle = [(a + b) / 2 for a, b in zip(one, other, strict=True)]
        point = self.on_map(f"map.latLngToContainerPoint({middle})")
        frame = self.page.locator(".leaflet-container").bounding_box()
        return frame["x"] + point["x"], frame["y"] + point["y"]
