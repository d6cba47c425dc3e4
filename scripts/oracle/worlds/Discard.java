/** A draw that is not valid, or that EMF does not read back as it was. */
final class Discard extends RuntimeException {
  private static final long serialVersionUID = 1;

  Discard(String reason, String detail) {
    super(reason + ": " + detail);
  }
}
