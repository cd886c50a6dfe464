import java.io.*;
import java.net.*;
import java.nio.charset.StandardCharsets;
import java.sql.*;
import java.util.*;
import java.util.concurrent.*;

/**
 * The adapter for JDBC: one connection of the protocol in docs/bridge.md. The wire is
 * read and written as Latin-1, so that a char of a field stands for one byte.
 */
public final class Bridge {
    private static final int MAX_LINE = 16 << 20, MAX_MESSAGE = 2000;
    private static final String HANG_UP = "\n";
    private static final String USAGE =
        "usage: java -cp DRIVER.jar Bridge.java [--listen ADDRESS:PORT] [--private] JDBC-URL";

    private static String url;
    private static boolean isPrivate;

    private final BufferedReader in;
    private final Writer out;
    private final BlockingQueue<String> requests = new LinkedBlockingQueue<>();
    private final Properties login = new Properties();
    private Connection connection;
    private volatile Statement running;

    private Bridge(InputStream input, OutputStream output) {
        in = new BufferedReader(new InputStreamReader(input, StandardCharsets.ISO_8859_1));
        out = new BufferedWriter(new OutputStreamWriter(output, StandardCharsets.ISO_8859_1));
    }

    public static void main(String[] args) throws IOException {
        String address = null;
        boolean understood = true;
        for (int i = 0; i < args.length; i++) {
            if (args[i].equals("--listen") && i + 1 < args.length) address = args[++i];
            else if (args[i].equals("--private")) isPrivate = true;
            else if (args[i].startsWith("jdbc:") && url == null) url = args[i];
            else understood = false;
        }
        if (!understood || url == null || address != null && !address.matches(".+:\\d{1,5}")) {
            System.err.println(USAGE);
            System.exit(2);
        }
        // An Error that escapes an embedded engine is its crash.
        Thread.setDefaultUncaughtExceptionHandler((thread, error) -> {
            error.printStackTrace();
            Runtime.getRuntime().halt(1);
        });
        if (address != null) listen(address);
        // What the driver prints must not get among the replies.
        System.setOut(System.err);
        new Bridge(System.in, new FileOutputStream(FileDescriptor.out)).serve();
        System.exit(0);
    }

    private static void listen(String address) throws IOException {
        int colon = address.lastIndexOf(':');
        String host = address.substring(0, colon);
        ServerSocket listener = new ServerSocket(Integer.parseInt(address.substring(colon + 1)), 128, InetAddress.getByName(host));
        System.err.println("bridge: listening on " + host + ":" + listener.getLocalPort());
        while (true) {
            Socket peer = listener.accept();
            new Thread(() -> {
                try (peer) {
                    peer.setTcpNoDelay(true);
                    new Bridge(peer.getInputStream(), peer.getOutputStream()).serve();
                } catch (IOException hungUp) {
                    // Nobody is left to tell.
                }
            }).start();
        }
    }

    private void serve() throws IOException {
        Thread reader = new Thread(this::read);
        reader.setDaemon(true);
        reader.start();
        try {
            for (String request; !(request = requests.take()).equals(HANG_UP); ) {
                answer(request.split("\t", -1));
                // Flushing after each answer tells which statement a crash belongs to.
                out.flush();
                if (connection == null) break;
            }
        } catch (InterruptedException stopped) {
            Thread.currentThread().interrupt();
        } finally {
            disconnect();
        }
    }

    /** Tertium abandons a statement by hanging up, which only a thread of its own can see. */
    private void read() {
        try {
            for (String request; (request = in.readLine()) != null; ) requests.add(request);
        } catch (IOException hungUp) {
            requests.clear();
        }
        requests.add(HANG_UP);
        try {
            // A cancellation is missed if it comes just before its statement starts.
            for (Thread.sleep(100); running != null; Thread.sleep(100)) {
                Statement statement = running;
                if (statement != null) statement.cancel();
            }
        } catch (SQLException | InterruptedException | RuntimeException cannotCancel) {
            // The statement runs to its end, or has just reached it.
        }
    }

    private void answer(String[] request) throws IOException {
        if (connection == null && request.length == 5 && request[0].equals("hello")) {
            if (!request[2].isEmpty()) login.setProperty("user", decode(request[2]));
            if (!request[3].isEmpty()) login.setProperty("password", decode(request[3]));
            if (!request[4].isEmpty()) send("error", "0A000", "the JDBC adapter takes the database from its own URL");
            else if (connect()) send("ready", "1", isPrivate ? "private" : "shared");
        } else if (connection != null && request.length == 2 && request[0].equals("run")) {
            run(decode(request[1]));
        } else if (connection != null && request.length == 1 && request[0].equals("reset")) {
            disconnect();
            if (connect()) send("ok");
        } else {
            send("error", "08P01", "the adapter does not know this request");
        }
    }

    private boolean connect() throws IOException {
        try {
            DriverManager.getDriver(url);
        } catch (SQLException missing) {
            send("error", "IM002", "no JDBC driver on the class path takes the adapter's URL");
            return false;
        }
        try {
            connection = DriverManager.getConnection(url, login);
            return true;
        } catch (SQLException e) {
            // The URL may hold a password.
            send(state(e).startsWith("28") ? "denied" : "lost", message(e).replace(url, "the JDBC URL"));
            return false;
        }
    }

    private void disconnect() {
        try (Connection old = connection) {
            connection = null;
            if (old != null && !old.getAutoCommit()) old.rollback();
        } catch (SQLException | RuntimeException broken) {
            // It is given up either way.
        }
    }

    private void run(String sql) throws IOException {
        try {
            if (!transact(sql)) execute(sql);
            send("ok");
        } catch (SQLException e) {
            if (isAlive()) send("error", state(e), message(e) + origin(e));
            else send("lost", message(e));
        } catch (RuntimeException | AssertionError e) {
            e.printStackTrace();
            send("error", "XX000", e.getClass().getName() + ": " + message(e));
        }
    }

    /** JDBC has calls for transactions, and many of its systems have no BEGIN. */
    private boolean transact(String sql) throws SQLException {
        String words = sql.length() > 32 ? "" : sql.replace(";", "").trim().toUpperCase(Locale.ROOT);
        if (List.of("BEGIN", "BEGIN TRANSACTION", "START TRANSACTION").contains(words)) {
            connection.setAutoCommit(false);
            return true;
        }
        if (!List.of("COMMIT", "ROLLBACK").contains(words) || connection.getAutoCommit()) return false;
        try {
            if (words.equals("COMMIT")) connection.commit();
            else connection.rollback();
        } finally {
            connection.setAutoCommit(true);
        }
        return true;
    }

    private void execute(String sql) throws SQLException, IOException {
        try (Statement statement = connection.createStatement()) {
            running = statement;
            if (!statement.execute(sql)) return;
            ResultSet rows = statement.getResultSet();
            ResultSetMetaData columns = rows.getMetaData();
            boolean[] binary = new boolean[columns.getColumnCount()];
            StringBuilder line = new StringBuilder("columns");
            for (int i = 0; i < binary.length; i++) {
                int type = columns.getColumnType(i + 1);
                binary[i] = type == Types.BINARY || type == Types.VARBINARY || type == Types.LONGVARBINARY || type == Types.BLOB;
                append(line, bytes(Objects.toString(columns.getColumnTypeName(i + 1), "")));
            }
            out.append(line).append('\n');
            while (rows.next()) {
                line = new StringBuilder("row");
                for (int i = 0; i < binary.length; i++) append(line, binary[i] ? rows.getBytes(i + 1) : bytes(rows.getString(i + 1)));
                if (line.length() >= MAX_LINE) throw new SQLException("the row is too long for the bridge", "54000");
                out.append(line).append('\n');
            }
        } finally {
            running = null;
        }
    }

    private boolean isAlive() {
        try {
            return !connection.isClosed() && connection.isValid(0);
        } catch (SQLException e) {
            return e instanceof SQLFeatureNotSupportedException;
        }
    }

    private static String state(SQLException e) {
        String state = Objects.toString(e.getSQLState(), "");
        return state.matches("[0-9A-Z]{5}") ? state : "";
    }

    /** A general error says little but where its cause was thrown, which tells two bugs apart. */
    private static String origin(SQLException e) {
        Throwable cause = e.getCause();
        if (!state(e).equals("HY000") || cause == null || cause.getStackTrace().length == 0) return "";
        StackTraceElement top = cause.getStackTrace()[0];
        return " " + cause.getClass().getSimpleName() + " in " + top.getClassName() + "." + top.getMethodName();
    }

    /** Further lines echo the statement, whose words could pass for symptoms. */
    private static String message(Throwable e) {
        String first = Objects.toString(e.getMessage(), "").lines().findFirst().orElse("");
        return first.substring(0, Math.min(first.length(), MAX_MESSAGE));
    }

    private void send(String word, String... fields) throws IOException {
        StringBuilder line = new StringBuilder(word);
        for (String field : fields) append(line, bytes(field));
        out.append(line).append('\n');
    }

    private static byte[] bytes(String text) {
        return text == null ? null : text.getBytes(StandardCharsets.UTF_8);
    }

    private static void append(StringBuilder line, byte[] field) {
        line.append('\t').append(field == null ? "\\N" : new String(field, StandardCharsets.ISO_8859_1)
            .replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r"));
    }

    private static String decode(String field) {
        ByteArrayOutputStream text = new ByteArrayOutputStream(field.length());
        for (int i = 0; i < field.length(); i++) {
            char c = field.charAt(i);
            if (c == '\\' && i + 1 < field.length()) {
                c = field.charAt(++i);
                c = c == 't' ? '\t' : c == 'n' ? '\n' : c == 'r' ? '\r' : c;
            }
            text.write(c);
        }
        return text.toString(StandardCharsets.UTF_8);
    }
}
