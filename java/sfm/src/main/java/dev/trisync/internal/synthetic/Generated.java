package dev.trisync.internal.synthetic;

import dev.trisync.internal.geometry.Pose;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntFunction;

/**
 * A generated input and its answer. The maps are by camera name, in the order of the cameras.
 *
 * @param matrices the 3x4 cameras: those of the poses, times the intrinsics of uncalibrated blocks
 */
public record Generated<T>(T input, Map<String, Pose> poses, Map<String, double[]> matrices) {
  static <T> Generated<T> of(
      T input, List<Pose> poses, IntFunction<String> name, IntFunction<double[]> matrix) {
    Map<String, Pose> named = new LinkedHashMap<>();
    Map<String, double[]> matrices = new LinkedHashMap<>();
    for (int camera = 0; camera < poses.size(); camera++) {
      named.put(name.apply(camera), poses.get(camera));
      matrices.put(name.apply(camera), matrix.apply(camera));
    }
    return new Generated<>(
        input, Collections.unmodifiableMap(named), Collections.unmodifiableMap(matrices));
  }

  /** The same answer, for the input in another form. */
  public <U> Generated<U> map(Function<T, U> form) {
    return new Generated<>(form.apply(input), poses, matrices);
  }

  static <T> Generated<T> of(T input, List<Pose> poses, IntFunction<String> name) {
    return of(input, poses, name, camera -> poses.get(camera).matrix());
  }
}
