//! One run of a query on an object: its settings, and the ways to ask for the answer.

use std::ops::ControlFlow;
use std::sync::Arc;

use smol_str::SmolStr;
use subgrep_objects::{Control, Object, Transaction, Value};
use subgrep_schemata::meter::Meter;
use subgrep_schemata::{Collection, Mode, Shortcuts, WhyNot};

use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Context, Settings, Shard};
use crate::execute::shard;
use crate::execute::{self, Stream};
use crate::meaning::Sight;
use crate::plan::{Output, not_applied};
use crate::{Answer, Objects, Query, Rows};

/// A query paired with an object, from [`Query::run`].
///
/// ```
/// # let object = subgrep_objects::Object::builder().finish()?;
/// use subgrep_queries::Query;
///
/// let query = Query::parse("RETURN $price * 2 AS doubled")?;
/// let row = query.run(&object).param("price", 21).rows()?.next().unwrap()?;
/// assert_eq!(row["doubled"], 42.into());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a run does nothing until it is asked for an answer"]
pub struct Run<'a> {
    query: &'a Query,
    object: &'a Object,
    parameters: Vec<(SmolStr, Value)>,
    settings: Settings,
    share: Share,
}

/// Which matches a run answers on.
#[derive(Clone, Debug)]
enum Share {
    All,
    Shard(Shard),
    Parts(Vec<Arc<[u8]>>),
}

impl<'a> Run<'a> {
    pub(crate) fn new(query: &'a Query, object: &'a Object) -> Self {
        Run {
            query,
            object,
            parameters: Vec::new(),
            settings: Settings::default(),
            share: Share::All,
        }
    }

    /// Gives `$name` a value. It is never read as query text. A name that the query does not use
    /// is ignored, and a later value replaces an earlier one.
    pub fn param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.parameters.push((name.into(), value.into()));
        self
    }

    /// Calls [`Run::param`] for each pair.
    pub fn params(
        self,
        all: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Value>)>,
    ) -> Self {
        all.into_iter().fold(self, |run, (name, value)| run.param(name.as_ref(), value))
    }

    /// Sets the mode of every pattern that names none.
    pub fn mode(mut self, mode: Mode) -> Self {
        self.settings.mode = mode;
        self
    }

    /// Sets the most threads that the search may use. The default, 0, is all of them.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = threads;
        self
    }

    /// Ends the run with [`ErrorKind::Stopped`] when `control` says so.
    pub fn control(mut self, control: &Control) -> Self {
        self.settings.control = Some(control.clone());
        self
    }

    /// Starts from the candidates of the schemata in `collection` that the query's pattern
    /// contains, and adds that pattern to it. `EXPLAIN` shows what is reused.
    pub fn collection(mut self, collection: &Collection) -> Self {
        self.settings.collection = Some(collection.clone());
        self
    }

    /// Lets rules fetch what `web` allows. Without it, a rule that would fetch is an error.
    #[cfg(feature = "web")]
    pub fn web(mut self, web: &subgrep_objects::web::Web) -> Self {
        self.settings.web = web.pages();
        self
    }

    /// Ends the work with [`ErrorKind::Limit`] once rules have made more nodes than this, or go on
    /// making nodes or values for about a hundredth as many rounds. The default is a million, and four more for each
    /// element of the object.
    pub fn max_new_nodes(mut self, nodes: usize) -> Self {
        self.settings.max_new_nodes = Some(nodes);
        self
    }

    /// Answers on one of `count` disjoint shares of the matches, which together are all. Every shard must have the same query,
    /// parameters, mode and object. Where its rows could mislead, as with `avg`, only [`Run::part`] answers.
    ///
    /// ```
    /// # use subgrep_objects::{Format, Object};
    /// # use subgrep_queries::Query;
    /// let object = Object::parse("CREATE (a)-[:to]->(b)-[:to]->(c)<-[:to]-(a)", Format::Pattern)?;
    /// let query = Query::parse("MATCH (a)-->(b) RETURN count(DISTINCT b), count(*)")?;
    /// let parts = [0, 1, 2].map(|index| query.run(&object).shard(index, 3).part().unwrap());
    /// let row = query.run(&object).merge(parts).rows()?.next().unwrap()?;
    /// assert_eq!(*row, [2.into(), 3.into()]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    ///
    /// Unless `index` is below `count`.
    pub fn shard(mut self, index: u32, count: u32) -> Self {
        assert!(index < count, "there is no shard {index} among {count}");
        self.share = Share::Shard(Shard { index, count });
        self
    }

    /// Answers from the [parts](Run::part) of all shards, in any order, without their search.
    pub fn merge(mut self, parts: impl IntoIterator<Item = impl Into<Arc<[u8]>>>) -> Self {
        self.share = Share::Parts(parts.into_iter().map(Into::into).collect());
        self
    }

    /// Chooses the shortcuts that the matcher may take. The answer is the same without them.
    #[doc(hidden)]
    pub fn shortcuts(mut self, shortcuts: Shortcuts) -> Self {
        self.settings.shortcuts = shortcuts;
        self
    }

    /// Lets `meter` follow the progress of the search.
    #[doc(hidden)]
    pub fn meter(mut self, meter: &Meter) -> Self {
        self.settings.meter = Some(meter.clone());
        self
    }

    /// The answer, of whichever kind the query gives.
    pub fn answer(self) -> Result<Answer, Error> {
        match &self.query.plan.output {
            Output::Rows { .. } => self.rows().map(Answer::Rows),
            Output::Objects(template) if template.each => self.objects().map(Answer::Objects),
            Output::Objects(_) => self.object().map(Answer::Object),
        }
    }

    /// The rows, found one by one as they are asked for. Grouping and sorting are done before this
    /// returns. A transformation query has no rows, and is an error here.
    pub fn rows(self) -> Result<Rows, Error> {
        let names = Arc::clone(self.query.plan.columns()?.0);
        Ok(Rows::new(self.start()?, names))
    }

    /// Calls `visit` with the values of each row, until it breaks. The calls may come from several
    /// threads at once, unless the query sorts. Nothing is allocated per row.
    pub fn for_each(self, visit: impl Fn(&[Value]) -> ControlFlow<()> + Sync) -> Result<(), Error> {
        let (_, slots) = self.query.plan.columns()?;
        self.start()?.visit(slots, visit)
    }

    /// The answer as one object: the union of what `CONSTRUCT` makes, or else the nodes and arcs
    /// that occur in the rows.
    pub fn object(self) -> Result<Object, Error> {
        Ok(self.object_and_first_row()?.0)
    }

    /// The same with the first row, which is empty if there is none.
    #[doc(hidden)]
    pub fn object_and_first_row(self) -> Result<(Object, Vec<Value>), Error> {
        let output = &self.query.plan.output;
        execute::union(self.start()?, output)
    }

    /// One object for each match or row, made as it is asked for. For `CONSTRUCT` without `EACH`
    /// this is an error.
    pub fn objects(self) -> Result<Objects, Error> {
        if matches!(&self.query.plan.output, Output::Objects(template) if !template.each) {
            return Err(Error::new(ErrorKind::Invalid, "this query makes one object")
                .with_remedy("ask for `object`, or write CONSTRUCT EACH"));
        }
        Ok(Objects::new(self.start()?))
    }

    /// What the [shard](Run::shard) adds to the answer, as bytes for [`Run::merge`] in the same version of subgrep.
    pub fn part(self) -> Result<Vec<u8>, Error> {
        let shard =
            if let Share::Shard(shard) = self.share { shard } else { Shard { index: 0, count: 1 } };
        shard::part(self.context()?, shard)
    }

    /// Why the query's pattern has no match, or `None` if it has one or there is no pattern. The
    /// pattern's `WHERE` counts, and what later clauses do with the matches does not. A later
    /// `MATCH` is explained if it has no match even apart from the clauses before it.
    pub fn why_not(self) -> Result<Option<WhyNot>, Error> {
        execute::why_not(&self.context()?)
    }

    /// The first pattern as a picture, if there is one.
    #[cfg(feature = "svg")]
    #[doc(hidden)]
    pub fn drawing(self) -> Result<Option<subgrep_objects::svg::Drawing>, Error> {
        Ok(execute::drawing(&self.context()?))
    }

    /// What the query sees: the object at its time, without the arcs that are hidden from it, and with what rules derive. The
    /// nodes and arcs in its rows belong to this.
    pub fn view(&self) -> Result<Object, Error> {
        let plan = self.query.plan.inspection.as_ref().map_or(&self.query.plan, |own| &own.plan);
        if Sight::is_whole(plan, self.object) {
            return Ok(self.object.clone());
        }
        Ok(Context::new(Arc::clone(plan), self.object, &self.parameters, self.settings.clone())?
            .object
            .clone())
    }

    /// Makes the changes of a statement that [is an update](Query::is_update), and gives the number of its
    /// rows. The object must come from the same history, as [`Transaction::object`] does. After an
    /// error the transaction should be dropped.
    pub fn apply(self, transaction: &mut Transaction<'_>) -> Result<u64, Error> {
        if !self.query.is_update() {
            return Err(Error::new(ErrorKind::Invalid, "this query changes nothing")
                .with_remedy("ask for its `rows` or its `answer`"));
        }
        execute::apply(Stream::start(self.context()?)?, transaction)
    }

    fn context(self) -> Result<Arc<Context>> {
        Context::new(Arc::clone(&self.query.plan), self.object, &self.parameters, self.settings)
    }

    fn start(self) -> Result<Stream> {
        self.query.plan.tables.updates.iter().try_for_each(|own| Err(not_applied(own)))?;

        match self.share.clone() {
            Share::All => Stream::start(self.context()?),
            Share::Shard(own) => shard::alone(self.context()?, own),
            Share::Parts(parts) => shard::merge(self.context()?, &parts),
        }
    }
}
