//! Our own components need nothing private: as plug-ins they give the same results.

use pfcsim::{Component, Named, Plugin};

use crate::{adaptive, after_reply, leap, lecar, oracle, promote, scenario, w_tinylfu, zfetch};

/// The plug-in hides the component whose name it has.
#[track_caller]
fn assert_same(plugin: Plugin, Component { name, .. }: Component, settings: &str) {
    let mut scenario = scenario(&format!("limit=20000 timeline=10 {settings} {}={name}", plugin.key()));
    let built_in = scenario.run().unwrap();
    assert_eq!(scenario.register(plugin).run().unwrap(), built_in);
}

#[test]
fn adaptive_is_a_plug_in_like_any_other() {
    for settings in ["prefetch=sarc", "trace=synthetic:oltp writes=back drives=2", "prefetch=amp l3.size=2x"]
    {
        assert_same(Plugin::coordinator::<adaptive::Adaptive>(), adaptive::Adaptive::COMPONENT, settings);
    }
}

#[test]
fn after_reply_and_oracle_are_plug_ins_like_any_other() {
    let settings = "trace=synthetic:oltp prefetch=amp limit=5000";
    assert_same(
        Plugin::coordinator::<after_reply::AfterReply>(),
        after_reply::AfterReply::COMPONENT,
        settings,
    );
    assert_same(Plugin::coordinator::<oracle::Oracle>(), oracle::Oracle::COMPONENT, settings);
}

#[test]
fn promote_is_a_plug_in_like_any_other() {
    for settings in ["prefetch=none seed=7", "trace=synthetic:oltp writes=back split_by=volume"] {
        assert_same(Plugin::coordinator::<promote::Promote>(), promote::Promote::COMPONENT, settings);
    }
}

#[test]
fn zfetch_and_leap_are_plug_ins_like_any_other() {
    for settings in ["trace=synthetic:mixed", "trace=synthetic:strided policy=arc"] {
        assert_same(Plugin::prefetcher::<zfetch::Zfetch>(), zfetch::Zfetch::COMPONENT, settings);
        assert_same(Plugin::prefetcher::<leap::Leap>(), leap::Leap::COMPONENT, settings);
    }
}

#[test]
fn w_tinylfu_and_lecar_are_plug_ins_like_any_other() {
    for settings in ["prefetch=none seed=7", "trace=synthetic:oltp prefetch=linux coordinator=du"] {
        assert_same(Plugin::policy::<w_tinylfu::WTinyLfu>(), w_tinylfu::WTinyLfu::COMPONENT, settings);
        assert_same(Plugin::policy::<lecar::LeCaR>(), lecar::LeCaR::COMPONENT, settings);
    }
}
