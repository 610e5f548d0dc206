import java.io.*;
import java.nio.charset.StandardCharsets;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.*;
import javax.security.auth.callback.*;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.apache.ws.security.*;
import org.apache.ws.security.components.crypto.Merlin;
import org.apache.ws.security.message.*;
import org.apache.ws.security.util.WSSecurityUtil;
import org.w3c.dom.Document;

/** The other side of WS-Security, by WSS4J, with ann's key. peers.ts says how it is spoken to. */
public class Peer {
  static final String PASSPHRASE = "opens-the-store";
  static final Merlin crypto = new Merlin();
  /** The key of the last symmetric request, which its answer uses too. */
  static byte[] sessionKey;

  static WSEncryptionPart body(String how) {
    return new WSEncryptionPart("Body", WSConstants.URI_SOAP11_ENV, how);
  }

  static WSSecHeader stamped(Document document) throws Exception {
    WSSecHeader header = new WSSecHeader();
    header.insertSecurityHeader(document);
    new WSSecTimestamp().build(document, header);
    return header;
  }

  static List<WSEncryptionPart> bodyAndStamp() {
    return new ArrayList<>(List.of(body(""), new WSEncryptionPart("Timestamp", WSConstants.WSU_NS, "")));
  }

  static WSSecSignature byAnn(int keyReference, List<WSEncryptionPart> parts) {
    WSSecSignature signature = new WSSecSignature();
    signature.setUserInfo("ann", PASSPHRASE);
    signature.setKeyIdentifierType(keyReference);
    signature.setParts(parts);
    return signature;
  }

  /** `keyReference` names a constant of WSConstants. A certificate in the message is signed through its reference. */
  static void asymmetric(Document document, String keyReference, String cipher) throws Exception {
    WSSecHeader header = stamped(document);
    List<WSEncryptionPart> parts = bodyAndStamp();
    if (keyReference.equals("BST_DIRECT_REFERENCE")) parts.add(new WSEncryptionPart("STRTransform", "", "Element"));
    byAnn(WSConstants.class.getField(keyReference).getInt(null), parts).build(document, crypto, header);
    WSSecEncrypt encryption = new WSSecEncrypt();
    encryption.setUserInfo("bus");
    encryption.setKeyEnc(WSConstants.KEYTRANSPORT_RSAOEP);
    encryption.setSymmetricEncAlgorithm((String) WSConstants.class.getField(cipher).get(null));
    encryption.build(document, crypto, header);
  }

  /** With no password, ann's certificate endorses the signature in place of a UsernameToken. */
  static void symmetric(Document document, String password) throws Exception {
    WSSecHeader header = stamped(document);
    List<WSEncryptionPart> signed = bodyAndStamp();
    List<WSEncryptionPart> hidden = new ArrayList<>(List.of(body("Content")));
    if (password != null) {
      WSSecUsernameToken token = new WSSecUsernameToken();
      token.setPasswordType(WSConstants.PASSWORD_TEXT);
      token.setUserInfo("ann", password);
      token.build(document, header);
      signed.add(new WSEncryptionPart(token.getId()));
      hidden.add(new WSEncryptionPart(token.getId(), "Element"));
    }
    WSSecEncryptedKey key = new WSSecEncryptedKey();
    key.setUserInfo("bus");
    key.setKeyEncAlgo(WSConstants.KEYTRANSPORT_RSAOEP);
    key.prepare(document, crypto);
    sessionKey = key.getEphemeralKey();

    WSSecSignature signature = new WSSecSignature();
    signature.setKeyIdentifierType(WSConstants.CUSTOM_SYMM_SIGNING);
    signature.setCustomTokenValueType(WSConstants.WSS_ENC_KEY_VALUE_TYPE);
    signature.setCustomTokenId(key.getId());
    signature.setSecretKey(sessionKey);
    signature.setSignatureAlgorithm(WSConstants.HMAC_SHA1);
    signature.setParts(signed);
    signature.build(document, crypto, header);
    if (password == null)
      byAnn(WSConstants.BST_DIRECT_REFERENCE, new ArrayList<>(List.of(new WSEncryptionPart(signature.getId())))).build(document, crypto, header);

    WSSecEncrypt encryption = new WSSecEncrypt();
    encryption.setEncKeyId(key.getId());
    encryption.setEphemeralKey(sessionKey);
    encryption.setEncryptSymmKey(false);
    encryption.prepare(document, crypto);
    WSSecurityUtil.prependChildElement(header.getSecurityHeader(), encryption.encryptForRef(null, hidden));
    key.prependToHeader(header);
  }

  /** Verifies and decrypts, and notes on the envelope how many signatures held. */
  static void open(Document document, String password) throws Exception {
    CallbackHandler secrets = callbacks -> {
      WSPasswordCallback asked = (WSPasswordCallback) callbacks[0];
      if (asked.getUsage() == WSPasswordCallback.SECRET_KEY) asked.setKey(asked.getType() != null && asked.getType().endsWith("SHA1") ? sessionKey : null);
      else asked.setPassword(asked.getUsage() == WSPasswordCallback.USERNAME_TOKEN ? password : PASSPHRASE);
    };
    List<WSSecurityEngineResult> results = new WSSecurityEngine().processSecurityHeader(document, null, secrets, crypto);
    long signatures = results.stream().filter(result -> result.get(WSSecurityEngineResult.TAG_ACTION).equals(WSConstants.SIGN)).count();
    document.getDocumentElement().setAttribute("signatures", String.valueOf(signatures));
  }

  static byte[] work(String[] fields) throws Exception {
    DocumentBuilderFactory parsers = DocumentBuilderFactory.newDefaultNSInstance();
    Document document = parsers.newDocumentBuilder().parse(new ByteArrayInputStream(Base64.getDecoder().decode(fields[0])));
    String password = fields.length > 2 ? fields[2] : null;
    switch (fields[1]) {
      case "asymmetric" -> asymmetric(document, fields[2], fields[3]);
      case "symmetric" -> symmetric(document, password);
      default -> open(document, password);
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    TransformerFactory.newDefaultInstance().newTransformer().transform(new DOMSource(document), new StreamResult(bytes));
    return bytes.toByteArray();
  }

  public static void main(String[] arguments) throws Exception {
    WSSConfig.init();
    KeyStore store = KeyStore.getInstance(new File("ann.p12"), PASSPHRASE.toCharArray());
    for (String name : List.of("bus", "ca"))
      store.setCertificateEntry(name, CertificateFactory.getInstance("X.509").generateCertificate(new FileInputStream(name + ".pem")));
    crypto.setKeyStore(store);
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      try {
        System.out.println("ok\t" + Base64.getEncoder().encodeToString(work(line.split("\t"))));
      } catch (Exception error) {
        System.out.println("no\t" + Base64.getEncoder().encodeToString((error + " " + error.getCause()).getBytes()));
      }
    }
  }
}
