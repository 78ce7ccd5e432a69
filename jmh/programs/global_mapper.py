"""global_mapper.py DATABASE IMAGES MODELS THREADS: GLOMAP, with the intrinsics fixed."""

import json
import sys
import time

import pycolmap

database, images, models, threads = sys.argv[1:]
options = pycolmap.GlobalPipelineOptions(num_threads=int(threads), random_seed=1)
options.mapper.global_positioning.use_gpu = False
adjustment = options.mapper.bundle_adjustment
adjustment.ceres.use_gpu = False
adjustment.refine_focal_length = False
adjustment.refine_principal_point = False
adjustment.refine_extra_params = False

start = time.perf_counter()
pycolmap.global_mapping(database, images, models, options)
print(json.dumps({"inside": time.perf_counter() - start}))
