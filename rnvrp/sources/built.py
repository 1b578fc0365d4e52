"""Networks built from OpenStreetMap data, in a file or downloaded, by way of the cache."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from rnvrp.core.errors import InputError
from rnvrp.core.files import temporary_folder
from rnvrp.core.progress import OnProgress, Progress, ignore_progress
from rnvrp.network.roads import ROAD_RULES, RoadNetwork
from rnvrp.osm.build import RULES_VERSION, build_network
from rnvrp.osm.profiles import Profile, load_profile
from rnvrp.osm.read import read_osm
from rnvrp.sources import cache
from rnvrp.sources.areas import Area
from rnvrp.sources.options import NetworkOptions
from rnvrp.sources.query import roads_query


class Builder:
    """Builds networks for one profile and one set of options."""

    def __init__(self, options: NetworkOptions, progress: OnProgress) -> None:
        self.options = replace(options, profile=options.profile or "van")
        self.profile = load_profile(options.profile or "van")
        self.road_rules = options.road_rules or ROAD_RULES
        self.progress = progress

    def from_file(self, file: Path) -> RoadNetwork:
        """Return the network of an OSM file. It is known by its content, so its name and age do not count."""
        network = self._cached(cache.file_digest(file), lambda: self._build(file))
        return self._labelled(network, str(file.resolve()), partial(Builder.from_file, file=file.resolve()))

    def from_area(self, area: Area, *, name: str, source: str) -> RoadNetwork:
        """Return the network of an area, which messages call ``name``, downloading it at most once."""
        query = roads_query(area, self.options.date)
        with cache.exclusive(cache.digest(query), self.progress):
            record: Any = None if self.options.refresh else cache.read_record("queries", query)
            network = self._from_earlier_download(record["content"], name) if record else None
            if network is None:
                network, record = self._download(area, name)
                cache.keep_record("queries", query, record)
        about = {"area": name, "area_square_km": round(area.square_km, 1), "data_date": record["date"]}
        again = partial(Builder.from_area, area=area, name=name, source=source)
        return self._labelled(replace(network, report={**network.report, **about}), source, again)

    def _from_earlier_download(self, content: str, name: str) -> RoadNetwork | None:
        network = cache.read_network(self._key(content))
        if network is None and (file := cache.find_download(content)):
            try:
                return self._cached(content, lambda: self._build_download(file, name))
            except InputError:
                if file.exists():  # Else the cache was cleared just now, and the roads are downloaded again.
                    raise
        return network

    def _download(self, area: Area, name: str) -> tuple[RoadNetwork, dict[str, str]]:
        from rnvrp.sources.overpass import download_roads

        # It enters the cache only when it is known to be whole, and the cache may be read-only.
        with temporary_folder() as folder:
            file = folder / "roads.json"
            reply = download_roads(area, name, file, date=self.options.date, progress=self.progress)
            network = self._cached(cache.file_digest(file), lambda: self._build_download(file, name))
            return network, {
                "content": cache.keep_download(file),
                "date": self.options.date or reply.timestamp,
            }

    def _build_download(self, file: Path, name: str) -> RoadNetwork:
        try:
            return self._build(file)
        except InputError as error:
            raise InputError(str(error).replace(str(file), name)) from None

    def _cached(self, content: str, build: Callable[[], RoadNetwork]) -> RoadNetwork:
        key = self._key(content)
        if not self.options.refresh and (network := cache.read_network(key)):
            return network
        with cache.exclusive(cache.digest(key), self.progress):
            # Another process may have built it while this one waited.
            if self.options.refresh or not (network := cache.read_network(key)):
                network = build()
                cache.keep_network(key, network)
        return network

    def _key(self, content: str) -> Any:
        options = self.options
        settings = [options.avoid, options.drive_on, options.time_factor, options.box, self.road_rules]
        return [content, RULES_VERSION, asdict(self.profile), settings]

    def _build(self, file: Path) -> RoadNetwork:
        options = self.options
        self.progress(Progress(stage="Reading roads"))
        data = read_osm(file, box=options.box)
        self.progress(Progress(stage="Building the network"))
        network = build_network(
            data,
            self.profile,
            avoid=options.avoid,
            drive_on=options.drive_on,
            time_factor=options.time_factor,
            road_rules=self.road_rules,
        )
        # As it will come back from the cache.
        return replace(network, report=json.loads(json.dumps(dict(network.report))))

    def _labelled(
        self, network: RoadNetwork, source: str, again: Callable[["Builder"], RoadNetwork]
    ) -> RoadNetwork:
        settled = replace(self.options, refresh=False)
        network, options = replace(network, rebuild=partial(_rebuild, again, settled)), settled.given()
        if isinstance(self.options.profile, Profile):
            # No name leads back to a profile made in Python, so the source alone cannot give this network.
            return replace(network, source="", options=options | {"profile": self.profile.name})
        return replace(network, source=source, options=options)


def _rebuild(
    again: Callable[[Builder], RoadNetwork], options: NetworkOptions, *, road_rules: int
) -> RoadNetwork:
    return again(Builder(replace(options, road_rules=road_rules), ignore_progress))
