"""Posts sample requests to mocks and has zeep read the replies. Prints one result for each as JSON."""
import base64
import json
import sys

import requests
import zeep
from lxml import etree
from requests_toolbelt.multipart.decoder import MultipartDecoder
from zeep.wsdl.bindings import Soap11Binding, Soap12Binding


class LocalTransport(zeep.Transport):
    """The contracts name live hosts, which must never be called."""

    def load(self, url):
        if url.startswith(("http:", "https:")) and not url.startswith("http://127.0.0.1:"):
            raise RuntimeError(f"refusing to load {url}")
        return super().load(url)


def read_mime_reply(client, response):
    """zeep ignores mime:multipartRelated and fails on any reply, so its schema reads the Body's children here."""
    root, *attachments = MultipartDecoder.from_response(response).parts
    children = etree.fromstring(root.content).find("{*}Body")
    if len(children) == 0 or not attachments:
        raise RuntimeError("the reply lacks its body or its attachments")
    for child in children:
        client.get_element(child.tag).parse(child, client.wsdl.types)


def read_reply(client, call):
    kind = Soap12Binding if call["version"] == "1.2" else Soap11Binding
    binding = next(
        each for each in client.wsdl.bindings.values()
        if isinstance(each, kind) and each.port_name.text == call["portType"]
    )
    response = client.transport.post(call["url"], base64.b64decode(call["body"]), call["headers"])
    if response.status_code != (202 if call["oneWay"] else 200):
        raise RuntimeError(f"status {response.status_code}: {response.text}")
    operation = binding.get(call["operation"])
    if operation.output and operation.output.body is None and "multipart" in response.headers["Content-Type"]:
        read_mime_reply(client, response)
    else:
        binding.process_reply(client, operation, response)


def main():
    session = requests.Session()
    session.trust_env = False
    results = []
    for mock in json.load(sys.stdin):
        client = zeep.Client(mock["wsdl"], transport=LocalTransport(session=session))
        for call in mock["calls"]:
            result = {"mock": mock["name"], "operation": call["operation"]}
            try:
                read_reply(client, call)
            except Exception as error:
                result["error"] = f"{type(error).__name__}: {error}"
            results.append(result)
    json.dump(results, sys.stdout)


main()
