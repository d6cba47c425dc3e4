package emfix.eclipse.tests;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import org.eclipse.swt.SWT;
import org.eclipse.swt.graphics.GC;
import org.eclipse.swt.graphics.Image;
import org.eclipse.swt.graphics.ImageData;
import org.eclipse.swt.graphics.ImageLoader;
import org.eclipse.swt.graphics.Point;
import org.eclipse.swt.graphics.Rectangle;
import org.eclipse.swt.widgets.Button;
import org.eclipse.swt.widgets.Composite;
import org.eclipse.swt.widgets.Control;
import org.eclipse.swt.widgets.Display;
import org.eclipse.swt.widgets.Event;
import org.eclipse.swt.widgets.Shell;
import org.eclipse.ui.PlatformUI;

/** Drives widgets from a thread that is not the UI's. */
final class Screen {
  /** SWT allows for a frame, which no window has without a window manager. */
  private static final Point FRAME = new Point(6, 29);

  private Screen() {}

  static Display display() {
    return PlatformUI.getWorkbench().getDisplay();
  }

  static <T> T onUi(Callable<T> work) throws Exception {
    return begin(work).get();
  }

  /** For work that may open a dialog, and so does not return. */
  static <T> FutureTask<T> begin(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    display().asyncExec(task);
    return task;
  }

  static Shell awaitDialog(String title) throws Exception {
    Callable<List<Shell>> named = () -> onUi(() ->
        List.of(display().getShells()).stream().filter(shell -> shell.isVisible() && shell.getText().equals(title)).toList());
    Fixture.await(1, () -> named.call().size());
    return named.call().get(0);
  }

  /** Must be called on the UI thread. */
  static <T> List<T> find(Control control, Class<T> type) {
    List<T> all = new ArrayList<>();
    if (type.isInstance(control)) {
      all.add(type.cast(control));
    }
    if (control instanceof Composite composite) {
      for (Control child : composite.getChildren()) {
        all.addAll(find(child, type));
      }
    }
    return all;
  }

  static void click(Shell shell, String label) throws Exception {
    onUi(() -> {
      Button button = find(shell, Button.class).stream()
          .filter(one -> one.getText().replace("&", "").equals(label) && one.isEnabled())
          .findFirst()
          .orElseThrow();
      button.setSelection(!button.getSelection());
      button.notifyListeners(SWT.Selection, new Event());
      return null;
    });
  }

  static void photograph(String name) throws Exception {
    // There is no event for the end of all drawing.
    Thread.sleep(1500);
    onUi(() -> {
      Rectangle window = PlatformUI.getWorkbench().getWorkbenchWindows()[0].getShell().getBounds();
      Image image = new Image(display(), window.width - FRAME.x, window.height - FRAME.y);
      GC screen = new GC(display());
      screen.copyArea(image, 0, 0);
      screen.dispose();
      ImageLoader loader = new ImageLoader();
      loader.data = new ImageData[] {image.getImageData()};
      loader.save(Fixture.OUTPUT.resolve(name + ".png").toString(), SWT.IMAGE_PNG);
      image.dispose();
      return null;
    });
  }
}
