"""The other side of WS-Security, by zeep and xmlsec. peers.ts says how it is spoken to."""
import base64
import sys
from datetime import datetime, timedelta, timezone

import xmlsec
from lxml import etree
from zeep.wsse import utils
from zeep.wsse.signature import BinarySignature, verify_envelope
from zeep.wsse.username import UsernameToken


def moment(seconds):
    return datetime.now(timezone.utc) + timedelta(seconds=float(seconds))


def username(root, name, password, kind="text", age=0):
    UsernameToken(name, password, use_digest=kind == "digest", created=moment(-float(age))).apply(root, {})


def sign(root, name, age=0, hash_name="SHA1"):
    created, expires = (moment(seconds - float(age)).isoformat() for seconds in (0, 120))
    utils.get_security_header(root).append(utils.WSU.Timestamp(utils.WSU.Created(created), utils.WSU.Expires(expires)))
    method, digest = getattr(xmlsec.Transform, "RSA_" + hash_name), getattr(xmlsec.Transform, hash_name)
    BinarySignature(name + ".key", name + ".pem", signature_method=method, digest_method=digest).apply(root, {})


def verify(root, name):
    verify_envelope(root, name + ".pem")


def context_for(root, key):
    xmlsec.tree.add_ids(root, ["ID", "AssertionID", "Id"])
    context = xmlsec.SignatureContext()
    context.key = key
    return context


def sign_parts(root, name, *ids):
    """Signs elements by id, in the Security header. One id that is an assertion's is signed inside that assertion."""
    assertion = root.find(".//{*}Assertion") if len(ids) == 1 else None
    signature = xmlsec.template.create(root, xmlsec.Transform.EXCL_C14N, xmlsec.Transform.RSA_SHA256)
    (utils.get_security_header(root) if assertion is None else assertion).append(signature)
    for one in ids:
        reference = xmlsec.template.add_reference(signature, xmlsec.Transform.SHA256, uri="#" + one)
        if assertion is not None:
            xmlsec.template.add_transform(reference, xmlsec.Transform.ENVELOPED)
        xmlsec.template.add_transform(reference, xmlsec.Transform.EXCL_C14N)
    xmlsec.template.add_x509_data(xmlsec.template.ensure_key_info(signature))
    key = xmlsec.Key.from_file(name + ".key", xmlsec.KeyFormat.PEM)
    key.load_cert_from_file(name + ".pem", xmlsec.KeyFormat.PEM)
    context_for(root, key).sign(signature)


def verify_any(root, name):
    key = xmlsec.Key.from_file(name + ".pem", xmlsec.KeyFormat.CERT_PEM)
    context_for(root, key).verify(root.find(".//{*}Signature"))


for line in sys.stdin:
    message, command, *arguments = line.rstrip("\n").split("\t")
    try:
        document = etree.fromstring(base64.b64decode(message))
        globals()[command](document, *arguments)
        outcome, answer = "ok", etree.tostring(document)
    except Exception as error:
        outcome, answer = "no", repr(error).encode()
    print(outcome, base64.b64encode(answer).decode(), sep="\t", flush=True)
