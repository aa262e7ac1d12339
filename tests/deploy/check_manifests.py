"""Checks Kubernetes manifests on standard input against the API's models: names, types, and
required fields. kubectl does that only with a cluster."""

import re
import sys

import yaml
from kubernetes.client import models

SCALARS = {"str": str, "int": int, "bool": bool, "object": object}


def check(value, type_name, path):
    if type_name in SCALARS:
        assert isinstance(value, SCALARS[type_name]), f"{path} must be of type {type_name}"
    elif item := re.fullmatch(r"list\[(.*)\]", type_name):
        assert isinstance(value, list), f"{path} must be a list"
        for index, each in enumerate(value):
            check(each, item[1], f"{path}[{index}]")
    elif item := re.fullmatch(r"dict\(str, (.*)\)", type_name):
        for key, each in value.items():
            check(each, item[1], f"{path}.{key}")
    else:
        model = getattr(models, type_name)
        attributes = {key: name for name, key in model.attribute_map.items()}
        for key, each in value.items():
            assert key in attributes, f"{path}.{key} is no field of {type_name}"
            check(each, model.openapi_types[attributes[key]], f"{path}.{key}")
        model(**{attributes[key]: each for key, each in value.items()})


manifests = list(yaml.safe_load_all(sys.stdin))
assert manifests, "there is no manifest"
for manifest in manifests:
    version = manifest["apiVersion"].split("/")[-1].capitalize()
    check(manifest, version + manifest["kind"], manifest["kind"])
    print(manifest["kind"], "is valid")
