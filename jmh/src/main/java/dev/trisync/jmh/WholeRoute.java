package dev.trisync.jmh;

import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Reconstruction;
import dev.trisync.sfm.Scene;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Measurement;

/** The default route from verified matches to a model, on a warm engine. */
@SuppressWarnings("NullAway.Init")
@Measurement(iterations = 3, time = 1)
public class WholeRoute extends OnBackend {
  private Mapper mapper;
  private Scene scene;

  @Override
  void prepare() {
    Machine.open(backend).close(); // Refuses the stand-in.
    mapper = Mapper.on(own(Engine.open(EngineOptions.defaults().withBackend(backend))));
    Generated<Input.Matches> generated =
        new MatchRecipe(Layout.PLAZA, cameras).verified(true).generate(1);
    scene = generated.input();
    Problems.requireSolved(
        run().solution(), generated.input().names().stream().map(generated.poses()::get).toList());
  }

  @Benchmark
  public Reconstruction run() {
    return mapper.reconstruct(scene, MapperOptions.defaults().withSync(options()));
  }
}
