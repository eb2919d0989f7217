"""One small station, as ts2 and as RailJSON: a line that forks into two platforms."""


def ts2():
    def item(kind, before, after, x, y=0, **more):
        return {"__type__": f"{kind}Item", "previousTiId": before, "nextTiId": after, **more} | {
            "x": x,
            "y": y,
        }

    def line(before, after, x, xf, y=0, **more):
        return item("Line", before, after, x, y, xf=xf, yf=y, realLength=2.0 * (xf - x), **more)

    def signal(name, before, after, x, y=0):
        return item(
            "Signal", before, after, x, y, name=name, signalType=(name and "HOME") or "BUFFER"
        )

    items = {
        "1": item("End", "2", None, 0),
        "2": line("1", "3", 0, 200),
        "3": signal("Home", "2", "4", 200),
        "4": item("Points", "3", "5", 220, reverseTiId="9", name="P", xf=-5, xn=5, xr=5, yr=5),
    }
    for first, y in ((5, 0), (9, 25)):
        out, platform, stop, end = (str(first + n) for n in range(4))
        track = str(1 + bool(y))
        items[out] = signal(f"Out{track}", platform, "4", 260, y)
        items[platform] = line(out, stop, 260, 410, y, placeCode="STN", trackCode=track)
        items[stop] = signal("", platform, end, 410, y)
        items[end] = item("End", stop, None, 410, y)
    ways = {
        "in1": ("3", "7", 0),
        "in2": ("3", "11", 1),
        "out1": ("5", "1", 0),
        "out2": ("9", "1", 1),
    }
    routes = {
        name: {"beginSignal": a, "endSignal": b, "directions": {"4": lie}, "initialState": 0}
        for name, (a, b, lie) in ways.items()
    }
    return {"trackItems": items, "routes": routes}


def railjson():
    def on(name, track, position, **more):
        return {"id": name, "track": track, "position": position, **more}

    def signal(name, track, position, direction):
        logical = [{"settings": {"Nf": "true"}}]
        return on(name, track, position, direction=direction, logical_signals=logical)

    def route(name, entry, direction, last, group):
        points = [
            {"type": "Detector" if p[0] == "d" else "BufferStop", "id": p} for p in (entry, last)
        ]
        return {
            "id": name,
            "entry_point": points[0],
            "entry_point_direction": direction,
            "exit_point": points[1],
            "switches_directions": {"P": group} if group else {},
            "release_detectors": [],
        }

    up, down = "START_TO_STOP", "STOP_TO_START"
    ports = {"A": ("line", "END"), "B1": ("one", "BEGIN"), "B2": ("two", "BEGIN")}
    return {
        "version": "3.4.12",
        "track_sections": [{"id": name, "length": 500.0} for name, _ in ports.values()],
        "switches": [
            {
                "id": "P",
                "switch_type": "point_switch",
                "ports": {p: {"track": t, "endpoint": e} for p, (t, e) in ports.items()},
            }
        ],
        "detectors": [on("d0", "line", 450), on("d1", "one", 50), on("d2", "two", 60)],
        "buffer_stops": [on("west", "line", 0), on("stop1", "one", 500), on("stop2", "two", 500)],
        "signals": [
            signal("Home", "line", 430, up),
            signal("Out1", "one", 70, down),
            signal("Out2", "two", 80, down),
        ],
        "routes": [
            route("start", "west", up, "d0", None),
            route("in1", "d0", up, "stop1", "A_B1"),
            route("in2", "d0", up, "stop2", "A_B2"),
            route("out1", "d1", down, "west", "A_B1"),
            route("out2", "d2", down, "west", "A_B2"),
        ],
    }
