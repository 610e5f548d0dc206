/** The program that runs in the JVM. `wire.ts` describes what it reads and writes. It needs Java 11. */
export const sidecarSource = String.raw`
import java.io.*;
import java.lang.reflect.*;
import java.math.*;
import java.net.*;
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.concurrent.*;

public final class Sidecar {
  static final String XML_OBJECT = "org.apache.xmlbeans.XmlObject";
  static final Map<List<String>, ClassLoader> loaders = new ConcurrentHashMap<>();
  static final Map<String, Map<String, Object>> objectsByMessage = new ConcurrentHashMap<>();
  static final Set<Class<?>> TEXT_TYPES = Set.of(String.class, Boolean.class, Character.class, Byte.class, Short.class,
      Integer.class, Long.class, Float.class, Double.class, BigDecimal.class, BigInteger.class);

  static final class Value {
    int tag;
    byte[] bytes;
    List<Value> items = new ArrayList<>();

    String text() { return new String(bytes, StandardCharsets.UTF_8); }

    List<String> texts() {
      List<String> texts = new ArrayList<>();
      for (Value item : items) texts.add(item.text());
      return texts;
    }
  }

  public static void main(String[] arguments) throws Exception {
    DataInputStream in = new DataInputStream(new BufferedInputStream(new FileInputStream(FileDescriptor.in)));
    DataOutputStream out = new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)));
    System.setOut(System.err);
    System.setIn(new ByteArrayInputStream(new byte[0]));
    if (arguments.length > 0) Class.forName("Confinement").getMethod("install", String[].class).invoke(null, (Object) arguments);
    ExecutorService threads = Executors.newFixedThreadPool(32);
    try {
      send(out, 0, value('n', ""));
      while (true) {
        int id = in.readInt();
        Value request = read(in);
        if (id == 0) objectsByMessage.remove(request.text());
        else threads.execute(() -> send(out, id, answer(request.items)));
      }
    } finally {
      Runtime.getRuntime().halt(0);
    }
  }

  static Value read(DataInputStream in) throws IOException {
    Value value = new Value();
    value.tag = in.readByte();
    int size = in.readInt();
    if (value.tag == 'a') while (size-- > 0) value.items.add(read(in));
    else in.readFully(value.bytes = new byte[size]);
    return value;
  }

  static void write(DataOutputStream out, Value value) throws IOException {
    out.writeByte(value.tag);
    out.writeInt(value.tag == 'a' ? value.items.size() : value.bytes.length);
    if (value.tag == 'a') for (Value item : value.items) write(out, item);
    else out.write(value.bytes);
  }

  static synchronized void send(DataOutputStream out, int id, Value value) {
    try {
      ByteArrayOutputStream frame = new ByteArrayOutputStream();
      write(new DataOutputStream(frame), value);
      out.writeInt(id);
      out.writeInt(frame.size());
      frame.writeTo(out);
      out.flush();
    } catch (IOException gone) {
      Runtime.getRuntime().halt(0);
    }
  }

  static Value value(int tag, String text) {
    Value value = new Value();
    value.tag = tag;
    value.bytes = text.getBytes(StandardCharsets.UTF_8);
    return value;
  }

  static Value answer(List<Value> request) {
    try {
      String message = request.get(0).text();
      ClassLoader loader = loaders.computeIfAbsent(request.get(1).texts(), Sidecar::loaderOf);
      Thread.currentThread().setContextClassLoader(loader);
      List<Value> given = request.get(5).items;
      Method method = find(Class.forName(request.get(2).text(), true, loader), request.get(3).text(),
          request.get(4).texts(), given.size());
      Object[] arguments = new Object[given.size()];
      for (int at = 0; at < arguments.length; at++) {
        arguments[at] = toJava(given.get(at), method.getParameterTypes()[at], message, loader);
      }
      Object result = method.invoke(null, arguments);
      return result != null && request.get(6).text().equals("true") ? keep(result, message) : fromJava(result, message, loader);
    } catch (Throwable error) {
      boolean wrapper = error instanceof InvocationTargetException || error instanceof ExceptionInInitializerError;
      return value('e', String.valueOf(wrapper && error.getCause() != null ? error.getCause() : error));
    }
  }

  static ClassLoader loaderOf(List<String> paths) {
    try {
      URL[] urls = new URL[paths.size()];
      for (int at = 0; at < urls.length; at++) urls[at] = new File(paths.get(at)).toURI().toURL();
      return new URLClassLoader(urls, ClassLoader.getPlatformClassLoader());
    } catch (MalformedURLException error) {
      throw new UncheckedIOException(error);
    }
  }

  /** Without parameter types, the number of arguments must tell the method. */
  static Method find(Class<?> owner, String name, List<String> types, int count) throws NoSuchMethodException {
    List<Method> found = new ArrayList<>();
    for (Method method : owner.getMethods()) {
      boolean fits = method.getName().equals(name) && Modifier.isStatic(method.getModifiers()) && method.getParameterCount() == count;
      for (int at = 0; fits && at < types.size() && at < count; at++) {
        Class<?> type = method.getParameterTypes()[at];
        fits = type.getName().equals(types.get(at)) || type.getTypeName().equals(types.get(at));
      }
      if (fits) found.add(method);
    }
    if (found.size() == 1) return found.get(0);
    throw new NoSuchMethodException(owner.getName() + " has " + found.size() + " public static methods " + name + types);
  }

  static Object toJava(Value value, Class<?> type, String message, ClassLoader loader) throws Exception {
    if (value.tag == 'n') {
      if (type.isPrimitive()) throw new IllegalArgumentException("An empty value cannot be passed as " + type);
      return null;
    }
    if (value.tag == 'b') return value.bytes;
    if (value.tag == 'o') {
      Object kept = objectsByMessage.getOrDefault(message, Map.of()).get(value.text());
      if (kept == null) throw new IllegalStateException("The Java object is gone, because the JVM was restarted");
      return kept;
    }
    if (value.tag == 'a' || type.isArray()) {
      List<Value> items = value.tag == 'a' ? value.items : List.of(value);
      Class<?> component = type.isArray() ? type.getComponentType() : Object.class;
      Object array = Array.newInstance(component, items.size());
      for (int at = 0; at < items.size(); at++) Array.set(array, at, toJava(items.get(at), component, message, loader));
      return array;
    }
    if (type.getName().equals(XML_OBJECT) || (value.tag == 'x' && type == Object.class)) return parseXml(value.text(), loader);
    return fromText(value.text(), type);
  }

  static Object fromText(String text, Class<?> type) {
    if (type.isAssignableFrom(String.class)) return text;
    String bare = text.trim();
    if (type == BigDecimal.class) return new BigDecimal(bare);
    if (type == BigInteger.class) return new BigDecimal(bare).toBigIntegerExact();
    if (type == long.class || type == Long.class) return new BigDecimal(bare).longValueExact();
    if (type == int.class || type == Integer.class) return new BigDecimal(bare).intValueExact();
    if (type == short.class || type == Short.class) return new BigDecimal(bare).shortValueExact();
    if (type == byte.class || type == Byte.class) return new BigDecimal(bare).byteValueExact();
    if (type == double.class || type == Double.class) return Double.valueOf(bare.replace("INF", "Infinity"));
    if (type == float.class || type == Float.class) return Float.valueOf(bare.replace("INF", "Infinity"));
    if ((type == char.class || type == Character.class) && text.length() == 1) return text.charAt(0);
    if ((type == boolean.class || type == Boolean.class) && bare.matches("true|false|1|0")) return bare.matches("true|1");
    throw new IllegalArgumentException("The argument cannot be passed as " + type.getTypeName());
  }

  /** XmlObject.Factory is a class up to XMLBeans 4 and a field after it. */
  static Object parseXml(String xml, ClassLoader loader) throws Exception {
    try {
      return Class.forName(XML_OBJECT + "$Factory", true, loader).getMethod("parse", String.class).invoke(null, xml);
    } catch (ClassNotFoundException newer) {
      Object factory = Class.forName(XML_OBJECT, true, loader).getField("Factory").get(null);
      return factory.getClass().getMethod("parse", String.class).invoke(factory, xml);
    }
  }

  static Value fromJava(Object result, String message, ClassLoader loader) throws Exception {
    if (result == null) return value('n', "");
    if (TEXT_TYPES.contains(result.getClass())) {
      String text = result instanceof BigDecimal ? ((BigDecimal) result).toPlainString() : result.toString();
      if (result instanceof Double || result instanceof Float) text = text.replace("Infinity", "INF");
      return value('r', result.getClass().getName() + " " + text);
    }
    if (result instanceof byte[]) {
      Value bytes = value('b', "");
      bytes.bytes = (byte[]) result;
      return bytes;
    }
    Class<?> xmlObject = Class.forName(XML_OBJECT, false, loader);
    if (xmlObject.isInstance(result)) {
      Class<?> optionsType = Class.forName("org.apache.xmlbeans.XmlOptions", true, loader);
      Object options = optionsType.getConstructor().newInstance();
      optionsType.getMethod("setSaveOuter").invoke(options);
      return value('x', (String) xmlObject.getMethod("xmlText", optionsType).invoke(result, options));
    }
    if (!(result instanceof String[]) && !(result instanceof Object[] && xmlObject.isAssignableFrom(result.getClass().getComponentType()))) {
      return keep(result, message);
    }
    Value array = value('a', "");
    for (Object item : (Object[]) result) array.items.add(fromJava(item, message, loader));
    return array;
  }

  static Value keep(Object object, String message) {
    String handle = UUID.randomUUID().toString();
    objectsByMessage.computeIfAbsent(message, key -> new ConcurrentHashMap<>()).put(handle, object);
    return value('o', handle);
  }
}
`;

/** Holds the project's code to the rules of the outbound guard. Java 24 removed what this needs. */
export const confinementSource = String.raw`
import java.security.Permission;
import java.util.*;

@SuppressWarnings("removal")
public final class Confinement extends SecurityManager {
  private final List<String> allowed;

  private Confinement(List<String> allowed) { this.allowed = allowed; }

  /** The first argument only says that there are rules. The others are hosts, each with or without a port. */
  public static void install(String[] arguments) {
    System.setSecurityManager(new Confinement(Arrays.asList(arguments).subList(1, arguments.length)));
  }

  @Override public void checkPermission(Permission permission) {
    if (permission.getName().equals("setSecurityManager")) throw new SecurityException("Busway runs with --redirect");
  }

  @Override public void checkPermission(Permission permission, Object context) { checkPermission(permission); }

  @Override public void checkExec(String command) {
    throw new SecurityException("With --redirect, Java code may not start programs");
  }

  @Override public void checkConnect(String host, int port, Object context) { checkConnect(host, port); }

  /** A port of -1 is the look-up of a name. */
  @Override public void checkConnect(String host, int port) {
    for (String item : allowed) {
      String name = item.replaceFirst(":\\d+$", "");
      if (port >= 0 && !item.equals(name) && !item.endsWith(":" + port)) continue;
      if (name.equalsIgnoreCase(host) || (port >= 0 && resolvesTo(name, host))) return;
    }
    throw new SecurityException("With --redirect, Java code connects to " + host + " only if busway.yaml names it");
  }

  private static boolean resolvesTo(String name, String address) {
    try {
      return Arrays.stream(java.net.InetAddress.getAllByName(name)).anyMatch(one -> one.getHostAddress().equals(address));
    } catch (java.net.UnknownHostException unknown) {
      return false;
    }
  }
}
`;
