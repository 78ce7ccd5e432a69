"""Writes a small COLMAP database, with the standard library alone: database.py FILE."""

import random
import sqlite3
import sys
from array import array
from contextlib import closing
from itertools import combinations

IMAGES, POINTS = 5, 200


def write(path: str) -> None:
    draw = random.Random(1).uniform
    world = [(draw(-1, 1), draw(-1, 1), draw(4, 6)) for _ in range(POINTS)]
    matches = array("I", [at // 2 for at in range(2 * POINTS)]).tobytes()
    with closing(sqlite3.connect(path)) as db, db:
        db.executescript("""
            CREATE TABLE cameras (camera_id, model, width, height, params, prior_focal_length);
            CREATE TABLE images (image_id, name, camera_id);
            CREATE TABLE keypoints (image_id, rows, cols, data);
            CREATE TABLE matches (pair_id, rows, cols, data);""")
        lens = array("d", [1000, 800, 600]).tobytes()
        db.execute("INSERT INTO cameras VALUES (1, 0, 1600, 1200, ?, 1)", (lens,))
        for image in range(1, IMAGES + 1):
            pixels = array("f")
            for x, y, z in world:
                pixels.append(800 + 1000 * (x + 1.5 - image / 2) / z)
                pixels.append(600 + 1000 * (y + image % 2 / 3) / z)
            db.execute("INSERT INTO images VALUES (?, ?, 1)", (image, f"{image}.jpg"))
            row = (image, POINTS, pixels.tobytes())
            db.execute("INSERT INTO keypoints VALUES (?, ?, 2, ?)", row)
        for a, b in combinations(range(1, IMAGES + 1), 2):
            row = (a * (2**31 - 1) + b, POINTS, matches)
            db.execute("INSERT INTO matches VALUES (?, ?, 2, ?)", row)


if __name__ == "__main__":
    write(sys.argv[1])
